#include "solvers/linear/direct/dissection.h"
#include "support/support.h"

/* The entries of the Cholesky factor, by the row subtrees of the elimination tree. */
static double fill_of(const dg_graph *graph, const int *order)
{
    dg_error error = {0};
    const int n = graph->count;
    int *places = dg_allocate(3 * (dg_index)n, sizeof *places, &error), *parents = places + n,
        *marks = parents + n;
    double entries = n;
    for (int i = 0; i < n; i++) {
        assert_int_equal(parents[order[i]]++, 0); /* Each node comes once. */
        places[order[i]] = i;
    }
    for (int i = 0; i < n; i++) {
        parents[i] = -1;
        marks[i] = i;
        for (int e = graph->starts[order[i]]; e < graph->starts[order[i] + 1]; e++)
            for (int j = places[graph->neighbours[e]]; j < i && marks[j] != i; j = parents[j]) {
                entries++;
                parents[j] = parents[j] < 0 ? i : parents[j];
                marks[j] = i;
            }
    }
    free(places);
    return entries;
}

/* On a k x k grid the entries grow as k^2 log k, where a band has k^3. */
TEST(a_grid_is_ordered_with_little_fill)
{
    dg_error error = {0};
    dg_mesh *mesh = test_mesh(DG_QUADRILATERAL, 64, 0);
    dg_graph graph = dg_mesh_graph(mesh, &error);
    int *order = dg_nested_dissection(&graph, &error);
    assert_ok(&error);
    assert_below(fill_of(&graph, order), 3.2 * 64 * 64 * 6);
    free(order);
    dg_graph_free(&graph);
    dg_mesh_destroy(mesh);
}

/* From graphs without edges to complete ones. */
TEST(any_graph_gets_a_permutation)
{
    enum { MOST = 90 };
    uint64_t seed = 3;
    for (int trial = 0; trial < 200; trial++) {
        static bool joined[MOST][MOST];
        static int starts[MOST + 1], neighbours[MOST * MOST];
        const int n = (int)random_between(&seed, 0, MOST);
        const double density = pow(random_between(&seed, 0, 1.1), 6);
        for (int i = 0; i < n; i++)
            for (int j = 0; j <= i; j++)
                joined[i][j] = joined[j][i] = i == j || random_between(&seed, 0, 1) < density;
        for (int i = 0, next = 0; i < n; starts[++i] = next)
            for (int j = 0; j < n; j++)
                if (joined[i][j])
                    neighbours[next++] = j;
        dg_error error = {0};
        const dg_graph graph = {n, starts, neighbours};
        int *order = dg_nested_dissection(&graph, &error);
        assert_ok(&error);
        assert_below(fill_of(&graph, order), n * (n + 1) / 2.0);
        free(order);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_grid_is_ordered_with_little_fill),
        cmocka_unit_test(any_graph_gets_a_permutation),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
