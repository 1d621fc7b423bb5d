#include "support/support.h"

/* (1 + x + 2y + 3z)^degree / 7^degree */
static dg_dual polynomial(const dg_points *at, void *data)
{
    dg_dual sum = dg_number(1);
    for (int k = 0; k < at->dim; k++)
        sum = dg_fma(k + 1.0, dg_coordinate(at, k), sum);
    return dg_pow(dg_div(sum, 7.0), *(const int *)data);
}

static dg_solution *projected(const dg_mesh *mesh, int degree, dg_function function)
{
    dg_error error = {0};
    dg_space *space = dg_space_create(mesh, 1, &(dg_field){.degree = degree}, &error);
    dg_solution *u = dg_solution_create(space, &error);
    dg_space_destroy(space);
    dg_solution_project(u, 0, function, &error);
    assert_ok(&error);
    return u;
}

TEST(polynomials_of_degree_0_to_8_are_reproduced)
{
    dg_error error = {0};
    for (dg_cell_type type = DG_LINE; type <= DG_PYRAMID; type++)
        for (int degree = 0; degree <= 8; degree += degree < 4 ? 1 : 4) {
            const int dim = dg_references[type].dim;
            const dg_function f = {.of_position = polynomial, .data = &degree};
            dg_mesh *mesh = test_mesh(type, dim == 3 ? 1 : 2, 0);
            dg_solution *u = projected(mesh, degree, f);
            assert_below(dg_solution_errors(u, 0, f, &error).h1, 1e-12);
            double value = 0;
            dg_solution_probe(u, 0, (dg_function){0}, (const double[]){0.3, 0.9, 0.1}, 1, &value, &error);
            assert_near(value, pow((1.3 + 1.8 * (dim > 1) + 0.3 * (dim > 2)) / 7, degree), 1e-13);
            assert_ok(&error);
            dg_solution_destroy(u);
            dg_mesh_destroy(mesh);
        }
}

TEST(curved_cells_hold_a_linear_function_through_refinement)
{
    dg_error error = {0};
    const dg_function f = {.of_position = polynomial, .data = &(int){1}};
    for (dg_cell_type type = DG_LINE; type <= DG_PYRAMID; type++) {
        dg_mesh *mesh = test_mesh(type, 2, 2), *fine = dg_mesh_refine(mesh, (const bool[48]){true}, &error);
        dg_solution *u = projected(mesh, 2, f), *v = projected(fine, 3, (dg_function){.constant = 5});
        dg_solution_transfer(v, u, &error);
        /* The children of a curved pyramid only approximate its rational map. */
        assert_below(dg_solution_errors(v, 0, f, &error).h1, type == DG_PYRAMID ? 5e-5 : 1e-13);
        dg_solution_transfer(u, v, &error);
        assert_fails(&error, DG_BAD_INPUT, "same mesh");
        dg_solution_destroy(u);
        dg_solution_destroy(v);
        dg_mesh_destroy(mesh);
        dg_mesh_destroy(fine);
    }
}

static void plain_wave(const double *x, double t, double *values, void *data)
{
    (void)data;
    values[0] = sin(M_PI * x[0]) + t;
}

static dg_dual wave(const dg_points *at, void *data)
{
    (void)data;
    return dg_sin(dg_mul(M_PI, dg_coordinate(at, 0)));
}

TEST(norms_have_their_exact_values)
{
    dg_error error = {0};
    dg_mesh *mesh = test_mesh(DG_TRIANGLE, 8, 2);
    dg_solution *zero = projected(mesh, 2, (dg_function){0});
    const dg_norms norms = dg_solution_errors(zero, 0, (dg_function){.of_position = wave}, &error);
    assert_near(norms.l2, sqrt(0.5), 1e-10);
    assert_near(norms.h1, sqrt(0.5 + M_PI * M_PI / 2), 1e-10);

    dg_solution_set_time(zero, 1);
    const dg_norms plain = dg_solution_errors(zero, 0, (dg_function){.plain = plain_wave}, &error);
    assert_near(plain.l2, sqrt(1.5 + 4 / M_PI), 1e-10);
    assert_true(isnan(plain.h1));
    dg_solution_probe(zero, 0, (dg_function){0}, (const double[]){2, 0}, 1, &(double){0}, &error);
    assert_fails(&error, DG_BAD_INPUT, "(2, 0) is outside");
    dg_solution_destroy(zero);
    dg_mesh_destroy(mesh);
}

static dg_dual position(const dg_points *at, void *data)
{
    (void)data;
    return at->x;
}

/* More points than are taken at once. The space holds x itself. */
TEST(many_random_points_are_found_in_curved_cells)
{
    enum { COUNT = 5000 };
    static double x[3 * COUNT], values[3 * COUNT];
    uint64_t seed = 5;
    for (dg_cell_type type = DG_LINE; type <= DG_PYRAMID; type++) {
        dg_error error = {0};
        const int dim = dg_references[type].dim;
        dg_mesh *mesh = test_mesh(type, 3, 2);
        dg_space *space = dg_space_create(mesh, 1, &(dg_field){.size = dim, .degree = 2}, &error);
        dg_solution *u = dg_solution_create(space, &error);
        dg_solution_project(u, 0, (dg_function){.of_position = position}, &error);
        for (ptrdiff_t i = 0; i < COUNT; i++) {
            double point[3] = {0}, image[3];
            do
                for (int k = 0; k < dim; k++)
                    point[k] = fmax(random_between(&seed, -0.1, 1), 0);
            while (dg_reference_excess(type, point) > 0);
            dg_cell_map(mesh, (int)(i % mesh->cell_count), point, image, NULL);
            for (int k = 0; k < dim; k++)
                x[i * dim + k] = image[k];
        }
        dg_solution_probe_points(u, 0, (dg_function){0}, COUNT, x, dim, values, &error);
        assert_ok(&error);
        for (int i = 0; i < dim * COUNT; i++)
            assert_near(values[i], x[i], 1e-12);
        x[(ptrdiff_t)dim * (COUNT - 1)] = 7;
        dg_solution_probe_points(u, 0, (dg_function){0}, COUNT, x, dim, values, &error);
        assert_fails(&error, DG_BAD_INPUT, "the point (7");
        dg_solution_destroy(u);
        dg_space_destroy(space);
        dg_mesh_destroy(mesh);
    }
}

TEST(the_divergence_theorem_holds_on_curved_cells)
{
    for (dg_cell_type type = DG_TRIANGLE; type <= DG_PYRAMID; type++) {
        const bool flat = dg_references[type].dim == 2;
        dg_error error = {0};
        dg_case *c = case_from(
            NULL, &error,
            "<let name='v' value='[x * y, x - y^2%s]'/><field degree='2'/><operator type='poisson'/>"
            "<mesh cell='%s' cells='2' mapping='[x + y^2 / 5, y + x^2 / 5%s]'/><boundary type='neumann'/>"
            "<functional name='in' value='div(v)'/><functional name='out' type='boundary' value='dot(v, "
            "normal)'/>",
            flat ? "" : ", x * z", dg_references[type].name, flat ? "" : ", z + x * y / 5");
        const double inside = dg_case_value(c, "in", &error);
        assert_true(fabs(inside) > 0.01 || !flat);
        assert_near(take_value(c, "out"), inside, 1e-13);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(polynomials_of_degree_0_to_8_are_reproduced),
        cmocka_unit_test(curved_cells_hold_a_linear_function_through_refinement),
        cmocka_unit_test(norms_have_their_exact_values),
        cmocka_unit_test(many_random_points_are_found_in_curved_cells),
        cmocka_unit_test(the_divergence_theorem_holds_on_curved_cells),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
