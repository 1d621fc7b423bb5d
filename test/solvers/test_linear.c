#include "solvers/linear/multigrid/coarsening.h"
#include "solvers/linear/smoother/ilu.h"
#include "support/support.h"

#include <string.h>

typedef struct test_system {
    dg_case *source;
    dg_matrix *matrix;
    dg_index size;
    double *truth, *b, *x;
} test_system;

/* The Jacobian of a case, on its mesh with the first cells refined `levels` times, and a random solution. */
static test_system linearised(const char *elements, int levels)
{
    dg_error error = {0};
    uint64_t seed = 1;
    test_system s = {.source = case_from(NULL, &error, "%s", elements)};
    assert_ok(&error);
    for (int level = 0; level < levels; level++) {
        dg_solution *old = s.source->solution;
        bool *marked = dg_allocate(old->space->mesh->cell_count, sizeof *marked, &error);
        for (int i = 0; i < old->space->mesh->cell_count; i++)
            marked[i] = random_between(&seed, 0, 1) < 0.15;
        dg_mesh *mesh = dg_mesh_refine(old->space->mesh, marked, &error);
        dg_space *space = dg_space_refined(old->space, mesh, &error);
        dg_solution_transfer(s.source->solution = dg_solution_create(space, &error), old, &error);
        free(marked);
        dg_mesh_destroy(mesh);
        dg_space_destroy(space);
        dg_solution_destroy(old);
    }
    const dg_solution *u = s.source->solution;
    dg_assembler *assembler = dg_assembler_create(s.source->problem, u->space, &error);
    dg_assemble_jacobian(assembler, 0, u->values, s.matrix = dg_matrix_create(u->space, &error), &error);
    dg_assembler_destroy(assembler);
    s.size = dg_space_size(u->space);
    s.truth = dg_allocate(3 * s.size, sizeof(double), &error);
    assert_ok(&error);
    s.b = s.truth + s.size;
    s.x = s.b + s.size;
    for (dg_index i = 0; i < s.size; i++)
        s.truth[i] = random_between(&seed, -1, 1);
    dg_matrix_apply(s.matrix, s.truth, s.b);
    return s;
}

/* Frees the system, and returns the largest error in x. */
static double finish(test_system *s)
{
    double largest = 0;
    for (dg_index i = 0; i < s->size; i++)
        largest = isnan(s->x[i]) ? HUGE_VAL : fmax(largest, fabs(s->x[i] - s->truth[i]));
    free(s->truth);
    dg_matrix_destroy(s->matrix);
    dg_case_destroy(s->source);
    return largest;
}

static int iterations_for(dg_linear_solver *solver, const char *elements, int levels)
{
    dg_error error = {0};
    test_system s = linearised(elements, levels);
    dg_linear_solver_setup(solver, s.matrix, false, &error);
    dg_linear_solver_solve(solver, &(dg_linear_system){s.b, s.x, .tolerance = 1e-12}, &error);
    assert_ok(&error);
    assert_below(finish(&s), 1e-6);
    const int iterations = solver->iterations;
    dg_linear_solver_destroy(solver);
    return iterations;
}

#define POISSON(mesh, degree)                \
    "<mesh " mesh "/><field degree='" degree \
    "'/><operator type='poisson'/><boundary type='dirichlet' value='0'/>"
#define SOLID(cells, degree)                                                                               \
    "<mesh cell='tetrahedron' cells='" cells "'/><field size='3' degree='" degree                          \
    "'/><boundary type='neumann'/>"                                                                        \
    "<operator type='hyperelastic' material='neo-hookean' young='1e9' poisson='0.3'/><boundary on='zmin' " \
    "type='dirichlet' value='0'/>"
#define GAS(operator)                                                                                    \
    "<let name='s' value='[1, 0.4, 0.2 + x / 9, 3]'/><mesh cell='triangle' cells='12'/><field size='4' " \
    "degree='2'/>"                                                                                       \
    "<initial value='s'/><boundary type='dirichlet' value='s'/><operator "                               \
    operator"/>"

TEST(both_solvers_find_a_known_solution_and_gmres_does_so_quickly)
{
    static const struct {
        const char *elements;
        int levels, most;
    } problems[] = {
        {POISSON("cell='line' cells='9'", "0"), 0, 3},
        {POISSON("cell='quadrilateral' cells='8' periodic='x'", "5"), 2, 55},
        {POISSON("cell='prism' cells='4'", "2"), 0, 40},
        {POISSON("cell='hexahedron' cells='3'", "2"), 2, 40},
        {SOLID("3", "1"), 2, 45},
        {SOLID("2", "2"), 1, 45},
        {GAS("type='navier-stokes' viscosity='1'"), 0, 40},
        {GAS("type='navier-stokes' viscosity='1e-4'"), 1, 40},
        {GAS("type='euler'"), 0, 40},
    };
    dg_error error = {0};
    for (int i = 0; i < DG_COUNT(problems); i++) {
        assert_in_range(iterations_for(dg_gmres_create(&error), problems[i].elements, problems[i].levels), 1,
                        problems[i].most);
        assert_int_equal(iterations_for(dg_umfpack_create(&error), problems[i].elements, 0), 0);
    }
}

TEST(iterations_hardly_grow_with_the_mesh)
{
    dg_error error = {0};
    const int coarse = iterations_for(dg_gmres_create(&error), POISSON("cell='triangle' cells='16'", "1"), 0);
    assert_in_range(iterations_for(dg_gmres_create(&error), POISSON("cell='triangle' cells='128'", "1"), 0),
                    1, coarse + 6);
    const int solid = iterations_for(dg_gmres_create(&error), SOLID("4", "1"), 0);
    assert_in_range(iterations_for(dg_gmres_create(&error), SOLID("10", "1"), 0), 1, solid + 10);
}

TEST(ilu_is_exact_for_upwind_advection_whichever_way_it_flows)
{
    static const char *const velocities[] = {"[1, 2]", "[-1, 0.3]", "[y - 2, -1]"};
    for (int i = 0; i < DG_COUNT(velocities); i++) {
        dg_error error = {0};
        char elements[256];
        dg_format(
            elements, sizeof elements,
            "<mesh cell='quadrilateral' cells='6'/><field degree='%d'/><boundary type='dirichlet' value='0'/>"
            "<operator type='advection' velocity='%s'/>",
            1 + 2 * i, velocities[i]);
        test_system s = linearised(elements, 0);
        dg_ilu *ilu = dg_ilu_create(s.matrix, i % 2, &error);
        dg_ilu_factorise(ilu, s.matrix, &(dg_ilu_options){.modified = true}, &error);
        assert_ok(&error);
        dg_ilu_solve(ilu, s.b, s.x);
        dg_ilu_destroy(ilu);
        assert_below(finish(&s), 2e-5); /* single precision */
    }
}

TEST(coarse_functions_are_continuous_across_hanging_faces)
{
    for (dg_cell_type type = DG_TRIANGLE; type <= DG_PYRAMID; type++) {
        dg_error error = {0};
        uint64_t seed = 2;
        char elements[256]; /* With no diffusion to speak of, the matrix is the penalty alone. */
        dg_format(elements, sizeof elements,
                  "<mesh cell='%s' cells='2'/><field degree='2'/><boundary type='neumann'/>"
                  "<operator type='poisson' diffusion='1e-14' penalty='1e14'/>",
                  dg_references[type].name);
        test_system s = linearised(elements, 3);
        dg_coarse_space coarse = {s.matrix->space, dg_mesh_nodes(s.matrix->space->mesh, 2, &error),
                                  .count = 1};
        dg_transfer transfer = dg_transfer_to_cells(&coarse, &error);
        assert_ok(&error);
        for (dg_index i = 0; i < dg_transfer_size(&transfer); i++)
            s.b[i] = random_between(&seed, -1, 1);
        dg_prolong(&transfer, s.matrix, s.b, s.x);
        dg_matrix_apply(s.matrix, s.x, s.truth);
        assert_true(dg_best_kernels()->vectors->dot(s.size, s.x, s.x) > 1);
        memset(s.x, 0, (size_t)s.size * sizeof *s.x);
        dg_transfer_free(&transfer);
        dg_nodes_free(&coarse.nodes);
        assert_below(finish(&s), 1e-11);
    }
}

TEST(auto_turns_to_umfpack_for_many_waves_and_says_so)
{
    dg_error error = {0};
    const char *format = "<let name='s' value='[sin(2 * y), sin(2 * x)]'/><mesh cell='triangle' cells='32' "
                         "lower='-1'/><field size='2' degree='2'/>"
                         "<operator type='maxwell' wavenumber='30'/><boundary type='dirichlet' "
                         "value='s'/><exact value='s'/><solver linear='%s'/>";
    dg_case *c = case_from(NULL, &error, format, "auto");
    dg_run run = {0};
    dg_run_case(&run, c, &error);
    assert_ok(&error);
    assert_int_equal(run.notices.count, 1);
    assert_non_null(strstr(run.notices.items[0], "turning to UMFPACK"));
    dg_run_free(&run);
    assert_near(take_errors(c).l2 / take_errors(solved_case(format, "umfpack")).l2, 1, 1e-11);
}

TEST(auto_comes_back_to_gmres_after_a_stall)
{
    const char *format =
        "<mesh cell='triangle' cells='32' lower='-1'/><field size='2' degree='2'/>"
        "<operator type='maxwell'/><source value='%d * u'/><boundary type='dirichlet' value='0'/>";
    char elements[256];
    dg_error error = {0};
    dg_linear_solver *solver = dg_auto_solver_create(&error);
    for (int i = 0; i < 3; i++) { /* One with many waves, and then definite ones. */
        dg_format(elements, sizeof elements, format, i ? -1 : 900);
        test_system s = linearised(elements, 0);
        solver->iterations = 0;
        dg_linear_solver_setup(solver, s.matrix, false, &error);
        dg_linear_solver_solve(solver, &(dg_linear_system){s.b, s.x, .tolerance = 1e-12}, &error);
        assert_ok(&error);
        assert_int_equal(solver->iterations > 0, i != 1);
        assert_below(finish(&s), 1e-5);
    }
    dg_linear_solver_destroy(solver);
}

TEST(a_solver_refuses_calls_out_of_turn_and_then_serves_again)
{
    dg_linear_solver *(*const creators[])(dg_error *) = {dg_umfpack_create, dg_gmres_create,
                                                         dg_auto_solver_create};
    for (int i = 0; i < DG_COUNT(creators); i++) {
        dg_error error = {0};
        test_system s = linearised("<mesh cell='triangle' cells='3'/><field/><operator type='poisson'/>"
                                   "<boundary type='dirichlet' value='0'/>",
                                   0);
        dg_linear_solver *solver = creators[i](&error);
        const dg_linear_solver_vtable *vtable = solver->vtable;
        const dg_linear_system system = {s.b, s.x, .tolerance = 1e-12};
        assert_int_equal(vtable->solve(solver, &system, &error), DG_BAD_INPUT);
        assert_fails(&error, DG_BAD_INPUT, "needs a successful setup");
        dg_fail(&error, DG_INTERRUPTED, "earlier");
        assert_int_equal(vtable->setup(solver, s.matrix, false, &error), DG_INTERRUPTED);
        assert_int_equal(vtable->solve(solver, &system, &error), DG_INTERRUPTED);
        assert_fails(&error, DG_INTERRUPTED, "earlier");
        assert_int_equal(vtable->setup(solver, s.matrix, false, &error), DG_OK);
        vtable->solve(solver, NULL, &error);
        assert_fails(&error, DG_BAD_INPUT, "given NULL");
        vtable->setup(solver, NULL, false, &error);
        assert_fails(&error, DG_BAD_INPUT, "given NULL");
        vtable->solve(solver, &system, &error);
        assert_fails(&error, DG_BAD_INPUT, "needs a successful setup");
        test_system zero = linearised("<mesh cell='triangle' cells='3'/><field/><operator type='poisson' "
                                      "diffusion='u^2'/><boundary type='neumann'/>",
                                      0);
        vtable->setup(solver, zero.matrix, false, &error);
        assert_fails(&error, DG_NOT_CONVERGED, "singular");
        finish(&zero);
        vtable->solve(solver, &system, &error);
        assert_fails(&error, DG_BAD_INPUT, "needs a successful setup");
        vtable->setup(solver, s.matrix, true, &error);
        vtable->solve(solver, &system, &error);
        assert_ok(&error);
        dg_linear_solver_destroy(solver);
        assert_below(finish(&s), 1e-9);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(both_solvers_find_a_known_solution_and_gmres_does_so_quickly),
        cmocka_unit_test(iterations_hardly_grow_with_the_mesh),
        cmocka_unit_test(ilu_is_exact_for_upwind_advection_whichever_way_it_flows),
        cmocka_unit_test(coarse_functions_are_continuous_across_hanging_faces),
        cmocka_unit_test(auto_turns_to_umfpack_for_many_waves_and_says_so),
        cmocka_unit_test(auto_comes_back_to_gmres_after_a_stall),
        cmocka_unit_test(a_solver_refuses_calls_out_of_turn_and_then_serves_again),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
