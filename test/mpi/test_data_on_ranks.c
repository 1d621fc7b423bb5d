/* Stored fields and data by cell, alone and on several ranks. */
#include "support/support.h"

#include "core/assembly/sweep.h"

#include <omp.h>

static dg_communicator *world(void)
{
    return dg_world(&(dg_error){0});
}

static dg_solution *zero_on(dg_mesh *mesh, dg_field field)
{
    dg_error error = {0};
    dg_space *space = dg_space_create(mesh, 2, (const dg_field[]){{.degree = 0}, field}, &error);
    dg_solution *solution = dg_solution_create(space, &error);
    assert_ok(&error);
    dg_space_destroy(space);
    dg_mesh_destroy(mesh);
    return solution;
}

static dg_mesh *box(dg_cell_type type, int cells, double lower, double upper)
{
    return dg_mesh_box(
        &(dg_box){type, {cells}, {lower, lower, lower}, {upper, upper, upper}, .communicator = world()},
        &(dg_error){0});
}

static void bend(const double *from, double *to, void *dim)
{
    for (int k = 0; k < *(int *)dim; k++)
        to[k] = from[k] + 0.1 * from[0] * from[(k + 1) % *(int *)dim];
}

static dg_dual quadratic(const dg_points *at, void *data)
{
    (void)data;
    return dg_vector(at, dg_inner(at->x, at->x),
                     dg_mul(dg_coordinate(at, 0), dg_add(1.0, dg_coordinate(at, at->dim - 1))));
}

/* The squares of the difference from the quadratic, and of its first and second derivatives. */
static dg_dual mismatch(const dg_points *given, void *function)
{
    dg_points at = *given;
    const dg_dual outer = dg_variable(&at, at.x);
    at.x = dg_variable(&at, outer);
    const dg_dual difference =
        dg_sub(dg_evaluate(function, &at, dg_number(0), dg_number(0)), quadratic(&at, NULL));
    const dg_dual slope = dg_derivative(difference, at.x);
    dg_dual sum = dg_add(dg_inner(difference, difference), dg_inner(slope, slope));
    for (int k = 0; k < at.dim; k++)
        sum = dg_add(sum, dg_inner(dg_partial(slope, outer, k), dg_partial(slope, outer, k)));
    return dg_value(sum);
}

TEST(a_stored_polynomial_is_exact_on_another_mesh)
{
    static const dg_cell_type others[] = {DG_POINT,      DG_LINE,  DG_QUADRILATERAL, DG_TRIANGLE,
                                          DG_HEXAHEDRON, DG_PRISM, DG_HEXAHEDRON,    DG_HEXAHEDRON};
    for (dg_cell_type type = DG_LINE; type <= DG_PYRAMID; type++)
        for (int is_curved = 0; is_curved < 2; is_curved++) {
            dg_error error = {0};
            dg_mesh *straight = box(type, 2, 0, 1);
            int dim = dg_mesh_dim(straight);
            dg_mesh *mesh =
                is_curved ? dg_mesh_curve(straight, 2, bend, &dim, &error) : dg_mesh_retain(straight);
            dg_solution *old = zero_on(mesh, (dg_field){.size = 2, .degree = 2 + 2 * is_curved});
            dg_solution_project(old, 1, (dg_function){.of_position = quadratic}, &error);
            dg_stored_field *stored = dg_stored_field_create(old, 1, &error);
            dg_solution_destroy(old);
            dg_mesh_destroy(straight);

            dg_solution *next = zero_on(box(others[type], 2, 0.13, 0.96), (dg_field){.degree = 0});
            dg_function function = dg_stored_field_function(stored);
            const dg_functional squares = {.function = {.of_position = mismatch, .data = &function}};
            assert_below(sqrt(dg_integrate(&squares, NULL, next, &error)), 1e-9);
            assert_ok(&error);
            dg_solution_destroy(next);

            next = zero_on(box(others[type], 2, 0.13, 1.3), (dg_field){.size = 2});
            dg_solution_project(next, 1, function, &error);
            assert_fails(&error, DG_BAD_INPUT, "is outside the mesh of the stored solution");
            dg_solution_destroy(next);
            dg_stored_field_destroy(stored);
        }
}

static dg_dual noise(const dg_points *at, void *data)
{
    (void)data;
    return dg_random(at, 5);
}

/* On a box of 5 by 5 squares, whose ids run along x first. */
static void check_sides(dg_visit *visit, void *function)
{
    for (int side = 0; side < dg_batch_sides(visit->batch); side++) {
        const dg_points *at = &visit->at[side];
        const dg_index *ids = dg_cell_ids(at);
        const dg_dual inside = dg_fma(side ? 0.01 : -0.01, at->normal, at->x);
        const double *x = dg_values(at, inside, 0), *y = dg_values(at, inside, 1);
        for (int i = 0; i < at->count; i++)
            if (ids[i] != (int)(5 * x[i]) + 5 * (int)(5 * y[i]))
                dg_reject(at, "the id is wrong");
        if (distance(at, dg_evaluate(function, at, dg_number(0), dg_number(0)), noise(at, NULL)) > 1e-14)
            dg_reject(at, "the stored value is another cell's");
    }
}

TEST(each_side_of_a_face_has_its_own_cell_and_stored_value)
{
    dg_error error = {0};
    dg_solution *solution = zero_on(box(DG_QUADRILATERAL, 5, 0, 1), (dg_field){.degree = 0});
    dg_solution_project(solution, 1, (dg_function){.of_position = noise}, &error);
    dg_stored_field *stored = dg_stored_field_create(solution, 1, &error);
    dg_function function = dg_stored_field_function(stored);
    const dg_sweep_plan plan = {
        .cells = true, .interior_faces = true, .boundary_faces = true, .quadrature_degree = 3};
    dg_sweep *sweep = dg_sweep_create(solution->space, &plan, &error);
    dg_sweep_run(sweep, check_sides, &function, &error);
    assert_ok(&error);
    dg_sweep_destroy(sweep);
    dg_stored_field_destroy(stored);
    dg_solution_destroy(solution);
}

TEST(noise_is_the_same_on_any_ranks_and_threads)
{
    dg_error error = {0};
    dg_solution *shared = zero_on(box(DG_TRIANGLE, 9, 0, 1), (dg_field){.degree = 0});
    dg_solution *whole = zero_on(test_mesh(DG_TRIANGLE, 9, 0), (dg_field){.degree = 0});
    omp_set_num_threads(2);
    dg_solution_project(shared, 1, (dg_function){.of_position = noise}, &error);
    omp_set_num_threads(1);
    dg_solution_project(whole, 1, (dg_function){.of_position = noise}, &error);
    assert_ok(&error);
    const dg_mesh *mesh = shared->space->mesh;
    for (int cell = 0; cell < mesh->cell_count; cell++)
        assert_near(shared->values[dg_space_unknowns(shared->space, cell, 1).first],
                    whole->values[dg_space_unknowns(whole->space, (int)dg_mesh_cell_id(mesh, cell), 1).first],
                    1e-15);
    dg_solution_destroy(shared);
    dg_solution_destroy(whole);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_stored_polynomial_is_exact_on_another_mesh),
        cmocka_unit_test(each_side_of_a_face_has_its_own_cell_and_stored_value),
        cmocka_unit_test(noise_is_the_same_on_any_ranks_and_threads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
