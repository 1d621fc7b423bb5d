#include "support/matrix_free_checks.h"

#include <omp.h>

TEST(products_and_their_transposes_are_those_of_the_blocks)
{
    for (int i = 0; i < DG_COUNT(trials); i++) {
        omp_set_num_threads(trials[i].variation == HANGING ? 3 : 1);
        check_products(&trials[i], NULL);
    }
}

TEST(the_multigrid_needs_few_iterations)
{
    for (int i = 0; i < DG_COUNT(trials); i++) {
        omp_set_num_threads(trials[i].variation == HANGING ? 3 : 1);
        if (trials[i].most_iterations)
            assert_below(check_solve(&trials[i], NULL), trials[i].most_iterations);
    }
}

TEST(the_iterations_do_not_grow_with_the_mesh)
{
    omp_set_num_threads(1);
    static const trial fine = {
        "<mesh cell='hexahedron' cells='16'/><field degree='2'/><operator type='poisson'/>" HELD, AS_GIVEN,
        8};
    assert_below(check_solve(&fine, NULL), fine.most_iterations);
}

TEST(studies_give_what_the_direct_solver_gives)
{
    check_studies(NULL);
}

/* The estimate is a product with the adjoint, so it shows a transpose that is wrong. */
TEST(an_error_estimate_is_that_of_the_direct_solver)
{
    dg_error error = {0};
    dg_case *c = solved_case(
        SQUARE "/><field degree='2'/><operator type='poisson'/><operator type='advection' velocity='[9, 3]'/>"
               "<source value='1'/>" HELD "<functional name='J' value='x * u'/>");
    dg_linear_solver *solvers[] = {dg_matrix_free_solver_create(&error), dg_umfpack_create(&error)};
    double estimates[2];
    for (int i = 0; i < 2; i++) {
        estimates[i] = dg_estimate_error(&c->quantities.items[0].functional, c->problem, c->solution,
                                         solvers[i], NULL, &error);
        dg_linear_solver_destroy(solvers[i]);
    }
    assert_ok(&error);
    assert_near(estimates[0] / estimates[1], 1, 1e-4);
    dg_case_destroy(c);
}

/* Whether the solver, which it destroys, is given a Jacobian in blocks. */
static bool gets_blocks(dg_linear_solver *solver, const char *elements, dg_error *error)
{
    dg_case *c = case_from(NULL, error, "%s", elements);
    assert_ok(error);
    dg_assembler *assembler = dg_assembler_create(c->problem, c->solution->space, error);
    dg_matrix *jacobian = NULL;
    dg_assemble_for(solver, assembler, 0, c->solution->values, &jacobian, error);
    const bool is_stored = !dg_as_tangent_matrix(jacobian);
    dg_discard_jacobian(solver, jacobian);
    dg_linear_solver_destroy(solver);
    dg_assembler_destroy(assembler);
    dg_case_destroy(c);
    return is_stored;
}

TEST(the_automatic_solver_stores_blocks_where_they_are_quicker)
{
    static const char *const unsuited[] = {
        "<mesh cell='quadrilateral' cells='60'/><field degree='2'/><operator type='poisson'/>" HELD,
        "<mesh cell='triangle' cells='20'/><field degree='5'/><operator type='poisson'/>" HELD,
        LARGE_SQUARE "<operator type='poisson' diffusion='[[1, 0], [0, 100]]'/>" HELD,
        LARGE_SQUARE "<operator type='poisson'/><operator type='advection' velocity='[100, 0]'/>" HELD,
        LARGE_SQUARE "<operator type='poisson' scheme='baumann-oden'/>" HELD,
        LARGE_SQUARE "<operator type='poisson' scheme='br2'/>" HELD,
        LARGE_SQUARE "<operator type='poisson' diffusion='u^2'/>" HELD,
        LARGE_SQUARE "<operator type='poisson' diffusion='10^(9 * x)'/>" HELD,
        "<mesh cell='quadrilateral' cells='20'/><field size='2' degree='3'/>"
        "<operator type='elliptic' flux='dot([[1, 2], [-2, 1]], grad(u))'/>" HELD,
    };
    static const char suited[] = LARGE_SQUARE "<operator type='poisson'/>" HELD;
    dg_error error = {0};
    for (int i = 0; i < DG_COUNT(unsuited); i++)
        assert_true(gets_blocks(dg_auto_solver_create(&error), unsuited[i], &error));
    assert_false(gets_blocks(dg_auto_solver_create(&error), suited, &error));
    assert_true(gets_blocks(dg_gmres_create(&error), suited, &error));
    assert_ok(&error);
}

TEST(the_automatic_solver_recovers_from_a_stall)
{
    check_fallback(NULL);
}

TEST(by_name_it_says_what_it_needs)
{
    static const char *const faults[][2] = {
        {"<mesh cell='triangle' cells='2'/><field/><operator type='poisson'/>" HELD, "only quadrilaterals"},
        {SQUARE "/><field degree='0'/><operator type='advection' velocity='[1, 0]'/>" HELD,
         "degree of at least 1"},
        {SQUARE "/><field/><operator type='poisson' scheme='br2'/>" HELD, "BR2"},
        {SQUARE "/><field degree='3'/><operator type='poisson'/><quadrature degree='5'/>" HELD, "quadrature"},
        {SQUARE "/><region name='a' where='x > 0.5'/><field region='a'/><operator type='poisson'/>" HELD,
         "whole mesh"},
    };
    dg_error error = {0};
    for (int i = 0; i < DG_COUNT(faults); i++) {
        gets_blocks(dg_matrix_free_solver_create(&error), faults[i][0], &error);
        assert_fails(&error, DG_BAD_INPUT, faults[i][1]);
    }
    gets_blocks(dg_matrix_free_solver_create(&error),
                SQUARE "/><field/><operator type='poisson'/><source value='1 / u'/>" HELD, &error);
    assert_fails(&error, DG_BAD_STATE, "the Jacobian is NaN in the cell");
}

TEST(by_name_a_stall_fails_the_solve)
{
    dg_error error = {0};
    dg_case *c =
        case_from(NULL, &error,
                  SQUARE "/><field degree='3'/><operator type='poisson'/><source value='1 + 3000 * u'/>" HELD
                         "<solver linear='matrix-free' continuation='false'/>");
    dg_case_run(c, NULL, &error);
    assert_fails(&error, DG_NOT_CONVERGED, "matrix-free");
    dg_case_destroy(c);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(products_and_their_transposes_are_those_of_the_blocks),
        cmocka_unit_test(the_multigrid_needs_few_iterations),
        cmocka_unit_test(the_iterations_do_not_grow_with_the_mesh),
        cmocka_unit_test(studies_give_what_the_direct_solver_gives),
        cmocka_unit_test(an_error_estimate_is_that_of_the_direct_solver),
        cmocka_unit_test(the_automatic_solver_stores_blocks_where_they_are_quicker),
        cmocka_unit_test(the_automatic_solver_recovers_from_a_stall),
        cmocka_unit_test(by_name_it_says_what_it_needs),
        cmocka_unit_test(by_name_a_stall_fails_the_solve),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
