/* Unknowns laid out by cell: a degree for each cell, and fields on regions. */
#include "support/support.h"

#include <unistd.h>

/* Each cell gets a degree from 2 to that of the field. */
static dg_solution *with_random_degrees(const dg_space *space, uint64_t *seed)
{
    dg_error error = {0};
    const int cells = space->mesh->cell_count;
    int *degrees = dg_allocate(cells, sizeof *degrees, &error);
    for (int cell = 0; cell < cells; cell++)
        degrees[cell] = (int)random_between(seed, 2, space->degree + 1);
    dg_space *varied = dg_space_with_degrees(space, degrees, &error);
    dg_solution *u = dg_solution_create(varied, &error);
    assert_ok(&error);
    for (int cell = 0; cell < cells; cell++)
        assert_int_equal(dg_space_degree(varied, cell, 0), degrees[cell]);
    dg_space_destroy(varied);
    free(degrees);
    return u;
}

TEST(a_quadratic_is_exact_with_any_degrees_on_each_cell_type_by_each_solver)
{
    char path[] = "/tmp/dgfem_test_XXXXXX";
    close(mkstemp(path));
    uint64_t seed = 1;
    for (dg_cell_type type = DG_LINE; type <= DG_PYRAMID; type++)
        for (int iterates = 0; iterates < 2; iterates++) {
            dg_error error = {0};
            const int dim = dg_references[type].dim;
            dg_case *c = case_from(NULL, &error,
                                   "<let name='U' value='1 + x * %c'/><mesh cell='%s' cells='%d'/><field "
                                   "degree='%d'/><exact value='U'/>"
                                   "<operator type='poisson' diffusion='u' scheme='%s'/><source "
                                   "manufactured='true'/><boundary type='dirichlet' value='U'/>"
                                   "<functional name='square' value='(u - U)^2'/>",
                                   "xyz"[dim - 1], dg_references[type].name, dim < 3 ? 12 : 2,
                                   dim < 3 ? 4 : 3, iterates ? "sipg" : "br2");
            assert_ok(&error);
            dg_solution *u = with_random_degrees(c->solution->space, &seed);
            dg_solution_project(u, 0, (dg_function){.constant = 1.5}, &error);
            dg_assembler *assembler = dg_assembler_create(c->problem, u->space, &error);
            assert_below(dg_check_jacobian(assembler, 0, u->values, &error), 1e-7);
            dg_linear_solver *solver = iterates ? dg_gmres_create(&error) : dg_umfpack_create(&error);
            dg_solve(c->problem, u, &(dg_solver_options){.linear_solver = solver}, NULL, &error);
            assert_ok(&error);
            assert_below(dg_integrate(&c->quantities.items[0].functional, NULL, u, &error), 1e-18);

            dg_write_checkpoint(path, u, &error);
            dg_solution *same = dg_read_checkpoint(path, 0, NULL, NULL, &error);
            dg_solution_transfer(c->solution, same, &error);
            assert_ok(&error);
            assert_true(dg_spaces_match(same->space, u->space));
            assert_memory_equal(same->values, u->values, (size_t)dg_space_size(u->space) * sizeof(double));
            assert_below(take_value(c, "square"), 1e-18);
            dg_solution_destroy(same);
            dg_linear_solver_destroy(solver);
            dg_assembler_destroy(assembler);
            dg_solution_destroy(u);
        }
    unlink(path);
}

/* A rod in a box: the cells outside it have no unknowns at all. */
TEST(a_field_lives_on_its_region_alone_by_each_solver)
{
    static const char *const solvers[] = {"umfpack", "gmres"};
    for (int i = 0; i < DG_COUNT(solvers); i++) {
        dg_case *c =
            solved_case("<mesh cell='triangle' cells='32'/><region name='rod' where='y &lt; 0.5'/>"
                        "<field degree='2' region='rod'/><operator type='poisson'/><source value='2'/>"
                        "<boundary type='dirichlet' value='y * (0.5 - y)'/><solver linear='%s'/>"
                        "<functional name='mean' type='mean' value='u'/>",
                        solvers[i]);
        assert_int_equal(dg_space_size(c->solution->space), 32 * 32 * 6);
        assert_near(take_value(c, "mean"), 1.0 / 24, 1e-10);
    }
}

static dg_dual is_inner(const dg_points *at, void *data)
{
    (void)data;
    return dg_less(dg_coordinate(at, 0), 0.5);
}

static dg_dual contact(const dg_points *at, dg_dual u, dg_dual grad_u, void *data)
{
    (void)grad_u, (void)data;
    return dg_mul(5.0, dg_sub(u, at->across->fields[0].u));
}

/* A wire gives 3 W/m to a core within a sleeve, at r = 1/4. Inside that radius the temperature is the sum of
 * the drops q log(4) / (2 pi) and q / (2 pi r h). */
TEST(regions_an_interface_an_axis_and_a_point_source_work_from_c)
{
    dg_error error = {0};
    dg_mesh *line = test_mesh(DG_LINE, 16, 0), *revolved = dg_mesh_revolve(line, 1, &error);
    const dg_region regions[] = {{"core", {.of_position = is_inner}}, {.name = "sleeve"}};
    dg_mesh *mesh = dg_mesh_name_regions(revolved, 2, regions, &error);
    dg_space *space = dg_space_create(mesh, 1, &(dg_field){.degree = 4}, &error);
    dg_formulation *parts[] = {
        dg_poisson_create((dg_function){.constant = 1}, NULL, &error),
        dg_point_source_create(1, (const double[]){0.25}, (dg_function){.constant = 3}, &error)};
    dg_problem *problem = dg_problem_create(dg_sum_create(2, parts, &error), &error);
    dg_problem_add_bc(problem, 0, NULL, dg_dirichlet_create((dg_function){0}, &error), &error);
    dg_problem_add_interface(problem, 0, &(dg_selection){.between = "core, sleeve"},
                             (dg_function){.of_state = contact}, &error);
    dg_solution *u = dg_solution_create(space, &error);
    dg_solve(problem, u, NULL, NULL, &error);
    double centre = 0;
    dg_solution_probe(u, 0, (dg_function){0}, (const double[]){0}, 1, &centre, &error);
    assert_ok(&error);
    assert_near(centre, 3 * (log(4) + 1 / (0.5 * 5)) / (2 * M_PI), 1e-6);
    dg_solution_destroy(u);
    dg_problem_destroy(problem);
    dg_space_destroy(space);
    dg_mesh_destroy(mesh);
    dg_mesh_destroy(revolved);
    dg_mesh_destroy(line);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_quadratic_is_exact_with_any_degrees_on_each_cell_type_by_each_solver),
        cmocka_unit_test(a_field_lives_on_its_region_alone_by_each_solver),
        cmocka_unit_test(regions_an_interface_an_axis_and_a_point_source_work_from_c),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
