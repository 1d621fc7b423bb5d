#include "support/support.h"

#include <string.h>

static dg_progress solve(dg_case *c, dg_solver_options options, dg_error *error)
{
    dg_progress result;
    dg_solve(dg_case_problem(c), dg_case_solution(c), &options, &result, error);
    return result;
}

TEST(units_change_neither_the_steps_nor_the_answer)
{
    static const double units[][3] = {
        {1, 1, 1}, {1e-9, 1e-12, 1e-4}, {1e8, 2e11, 1e3}}; /* of u, of the flux, of length */
    double first = 0;
    int steps = 0;
    for (int i = 0; i < DG_COUNT(units); i++) {
        dg_error error = {0};
        dg_case *c = case_from(
            NULL, &error,
            "<let name='U' value='%g'/><let name='K' value='%g'/><let name='L' value='%g'/>"
            "<mesh cell='triangle' cells='4' upper='L'/><field degree='2'/><boundary type='dirichlet' "
            "value='U * x / L'/>"
            "<operator type='poisson' diffusion='K * (1 + (u / U)^2)'/><source value='10 * K * U / L^2'/>"
            "<functional name='J' value='u / U / L^2'/>",
            units[i][0], units[i][1], units[i][2]);
        const dg_progress result = solve(c, (dg_solver_options){0}, &error);
        assert_ok(&error);
        const double value = take_value(c, "J");
        first = i ? first : value;
        steps = i ? steps : result.newton_steps;
        assert_near(value, first, 1e-12);
        assert_int_equal(result.newton_steps, steps);
    }
}

TEST(a_gas_in_si_units_converges_with_a_component_of_zero)
{
    assert_below(take_errors(solved_case("<let name='s' value='[1.2, 120, 0, 2.6e5]'/><mesh cell='triangle' "
                                         "cells='2'/><field size='4'/>"
                                         "<operator type='euler'/><boundary type='dirichlet' value='s'/>"
                                         "<initial value='[1, 100, 5, 2.5e5]'/><exact value='s'/>"))
                     .l2,
                 1e-6);
}

TEST(a_step_that_raises_the_residual_is_taken_in_full)
{
    dg_error error = {0};
    dg_case *beam =
        case_from(NULL, &error,
                  "<mesh cell='quadrilateral' cells='[10, 1]' upper='[1, 0.1]'/><field size='2' degree='3'/>"
                  "<operator type='hyperelastic' material='neo-hookean' young='2e11' poisson='0'/>"
                  "<boundary on='xmin' type='dirichlet' value='0'/><boundary on='xmax' type='neumann' "
                  "value='[0, 1e6]'/>"
                  "<boundary type='neumann'/><probe name='tip' at='[1, 0.05]' value='u[1]'/>");
    dg_run run = {0};
    dg_run_case(&run, beam, &error);
    assert_ok(&error);
    assert_true(run.steps.items[0].residual > 1 && run.steps.items[0].damping == 1 && run.steps.count <= 6);
    dg_run_free(&run);
    assert_near(take_value(beam, "tip"), 2e-3 + 1.2e-5, 2e-6); /* F L^3 / (3 E I), and the shear */
}

TEST(a_solution_of_zero_and_a_free_constant_are_reached)
{
    assert_below(
        take_errors(
            solved_case("<mesh cell='line' cells='4'/><field/><operator type='poisson' diffusion='1 + u^2'/>"
                        "<boundary type='dirichlet' value='0'/><initial value='1'/><exact value='0'/>"))
            .l2,
        1e-14);
    assert_near(take_value(solved_case("<mesh cell='triangle' cells='5'/><field degree='2'/><operator "
                                       "type='poisson'/><source value='-2'/>"
                                       "<boundary type='neumann' value='2 * x * normal[0]'/><functional "
                                       "name='J' value='grad(u)[0]'/>"),
                           "J"),
                1, 1e-9);
}

static void check_failure(const char *elements, dg_status status, const char *text)
{
    dg_error error = {0};
    dg_case *c = case_from(NULL, &error, "<mesh cell='line' cells='4'/>%s", elements);
    assert_ok(&error);
    const size_t bytes = (size_t)dg_space_size(c->solution->space) * sizeof(double);
    double *before = dg_duplicate(c->solution->values, 1, bytes, &error);
    solve(c, (dg_solver_options){0}, &error);
    assert_fails(&error, status, text);
    assert_memory_equal(before, c->solution->values, bytes);
    free(before);
    dg_case_destroy(c);
}

TEST(a_failed_solve_says_why_and_leaves_the_solution)
{
    check_failure("<field degree='2'/><operator type='poisson'/><source value='4 * exp(u)'/><boundary "
                  "type='dirichlet' value='0'/>",
                  DG_NOT_CONVERGED, "the solve failed"); /* Bratu's problem has no solution above 3.51. */
    check_failure("<field/><operator type='poisson'/><source value='1'/><boundary type='neumann'/>",
                  DG_NOT_CONVERGED, "the solve failed");
    check_failure("<field/><operator type='poisson'/><source value='sqrt(x - 0.3)'/><boundary "
                  "type='dirichlet' value='0'/>",
                  DG_BAD_STATE, "the residual is NaN in the cell at (0.125)");
    check_failure(
        "<field size='3'/><operator type='euler'/><boundary type='slip-wall'/><initial value='[1, 3, 1]'/>",
        DG_BAD_STATE, "the pressure is -1.4");
}

static bool has_notice(const dg_run *run, const char *text)
{
    for (int i = 0; i < run->notices.count; i++)
        if (strstr(run->notices.items[i], text))
            return true;
    return false;
}

TEST(load_stepping_takes_over_when_a_cell_inverts)
{
    dg_error error = {
        0}; /* The first linear step squeezes the bar through itself. P = stretch - 1 / stretch. */
    dg_case *bar = case_from(
        NULL, &error,
        "<mesh cell='line' cells='3'/><field/><operator type='hyperelastic' material='neo-hookean' mu='1' "
        "lambda='0'/>"
        "<boundary on='xmin' type='dirichlet' value='0'/><boundary type='neumann' value='0.02 - 50'/>"
        "<probe name='end' at='1'/>");
    dg_run run = {0};
    dg_run_case(&run, bar, &error);
    assert_ok(&error);
    assert_true(!has_notice(&run, "det F") && has_notice(&run, "load stepping"));
    dg_run_free(&run);
    assert_near(take_value(bar, "end"), -0.98, 1e-10);
}

TEST(the_line_search_copes_with_a_step_far_too_long)
{
    dg_error error = {0}; /* The 4-Laplacian, whose flux is cubic in the slope. */
    dg_case *c = case_from(NULL, &error,
                           "<mesh cell='line' cells='4'/><field degree='2'/><operator type='poisson' "
                           "diffusion='1e-12 + norm(grad(u))^2'/>"
                           "<boundary on='xmin' type='dirichlet' value='0'/><boundary type='neumann' "
                           "value='8'/><exact value='2 * x'/>");
    dg_case_run(c, NULL, &error);
    assert_ok(&error);
    assert_below(take_errors(c).l2, 1e-10);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(units_change_neither_the_steps_nor_the_answer),
        cmocka_unit_test(a_gas_in_si_units_converges_with_a_component_of_zero),
        cmocka_unit_test(a_step_that_raises_the_residual_is_taken_in_full),
        cmocka_unit_test(a_solution_of_zero_and_a_free_constant_are_reached),
        cmocka_unit_test(a_failed_solve_says_why_and_leaves_the_solution),
        cmocka_unit_test(load_stepping_takes_over_when_a_cell_inverts),
        cmocka_unit_test(the_line_search_copes_with_a_step_far_too_long),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
