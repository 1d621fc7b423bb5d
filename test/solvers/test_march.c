#include "solvers/time/stability.h"
#include "support/support.h"

/* The space holds the solution, so all the error is that of the steps. It is nonlinear and forced. */
#define EXACT_IN_SPACE                                                                                      \
    "<let name='s' value='1 + x * sin(2 * t) / 2'/><mesh cell='line' cells='1'/><field/><exact value='s'/>" \
    "<operator type='hyperbolic' flux='u^2 / 8'/><operator type='poisson' diffusion='u / 400'/>"            \
    "<source manufactured='true'/><boundary type='dirichlet' value='s'/><initial value='s'/>"

TEST(each_integrator_has_its_order)
{
    static const char *const methods[] = {"explicit", "implicit", "imex"};
    for (int m = 0; m < 3; m++)
        for (int order = m == 2 ? 3 : 2; order <= 5; order++) {
            const char *format = EXACT_IN_SPACE "<time end='1' method='%s' order='%d' step='1 / %d'/>";
            const double seen = log2(take_errors(solved_case(format, methods[m], order, 20)).l2 /
                                     take_errors(solved_case(format, methods[m], order, 40)).l2);
            if (!(seen > order - 0.2 && seen < order + 1.2))
                fail_msg("%s of order %d shows %.2f", methods[m], order, seen);
        }
}

static dg_time_progress march(dg_case *c, dg_error *error)
{
    dg_time_progress progress = {0};
    if (c)
        dg_march(c->problem, c->solution, &c->time, &progress, error);
    return progress;
}

TEST(error_control_meets_its_tolerance_in_any_units_and_from_zero)
{
    static const char *const methods[] = {"explicit", "implicit", "imex"};
    for (int i = 0; i < 6; i++) {
        const double unit = i < 3 ? 1e-9 : 1e7;
        const dg_norms errors = take_errors(solved_case(
            "<let name='s' value='%g * (1 + x^2) * sin(3 * t)'/><mesh cell='line' cells='2'/><field "
            "degree='2'/><exact value='s'/>"
            "<operator type='advection' velocity='1'/><operator type='poisson' diffusion='0.1'/><source "
            "manufactured='true'/>"
            "<boundary on='xmin' type='dirichlet' value='s'/><boundary type='neumann' value='0.1 * grad(s)'/>"
            "<time end='1' method='%s' tolerance='1e-7'/>",
            unit, methods[i % 3]));
        assert_below(errors.l2 / unit, 1e-7);
    }
}

TEST(implicit_steps_pass_the_explicit_limit_on_curved_cells)
{
    dg_error error = {0};
    dg_case *c = case_from(
        NULL, &error,
        "<let name='s' value='exp(-2 * pi^2 * t) * sin(pi * x) * sin(pi * y)'/><exact value='s'/>"
        "<mesh cell='triangle' cells='16' mapping='[x + x * y * (1 - x) / 4, y]'/><field degree='3'/>"
        "<operator type='poisson'/><boundary type='dirichlet' value='0'/><initial value='s'/>"
        "<time end='0.05' step='0.005' method='implicit'/>");
    c->time.linear_solver = dg_gmres_create(&error);
    const dg_time_progress progress = march(c, &error);
    dg_linear_solver_destroy(c->time.linear_solver);
    assert_ok(&error);
    assert_true(progress.steps == 10 && progress.linear_iterations > 0);
    assert_below(take_errors(c).l2, 1e-6);
}

/* The state is linear in x and t, so the scheme is exact if its mass matrix is that of its quadrature. */
TEST(a_collocated_mass_matrix_is_exact_for_the_scheme_and_conserves)
{
    static const char *const methods[] = {"method='explicit' step='0.002'", "method='explicit'",
                                          "method='implicit' step='0.05'"};
    for (int i = 0; i < 2 * DG_COUNT(methods); i++) {
        const char *mesh =
            i % 2 ? "<let name='b' value='[1, 0.4, -0.7]'/><mesh cell='hexahedron' cells='3' degree='1' "
                    "mapping='[x, y, z] + b * sin(2 * pi * x) * sin(2 * pi * y) * sin(2 * pi * z) / 15'"
                  : "<let name='b' value='[1, 0.4]'/><mesh cell='quadrilateral' cells='3' degree='1' "
                    "mapping='[x, y] + b * sin(2 * pi * x) * sin(2 * pi * y) / 15'";
        const char *common = "<field degree='3'/><operator type='advection' velocity='b'/>";
        assert_below(
            take_errors(
                solved_case("%s/>%s<let name='s' value='x + 2 * y - 1.8 * t'/><exact value='s'/><initial "
                            "value='s'/><boundary type='dirichlet' value='s'/><time end='0.1' %s/>",
                            mesh, common, methods[i / 2]))
                .l2,
            i / 2 == 1 ? 1e-6 : 1e-12);
        assert_near(take_value(solved_case("%s periodic='%s'/>%s<initial value='x^2'/><time end='0.1' "
                                           "%s/><functional name='mass' value='u'/>",
                                           mesh, i % 2 ? "x, y, z" : "x, y", common, methods[i / 2]),
                               "mass"),
                    1.0 / 3, 1e-13);
    }
}

TEST(the_cfl_limit_is_stable_and_not_wasteful)
{
    static const char *const operators[] = {"advection' velocity='b", "poisson", "poisson' scheme='br2"};
    for (int i = 0; i < DG_PYRAMID * DG_COUNT(operators); i++)
        for (int beyond = 0; beyond < 2; beyond++) {
            const dg_cell_type type = (dg_cell_type)(DG_LINE + i % DG_PYRAMID);
            const int dim = dg_references[type].dim;
            dg_error error = {0};
            dg_case *c = case_from(
                NULL, &error,
                "<let name='b' value='%s'/><mesh cell='%s' cells='2' periodic='%.*s'/><field degree='%d'/>"
                "<operator type='%s'/><initial value='sin(99 * (1 + %s)^3)'/><functional name='E' "
                "value='u^2'/>",
                dim == 1   ? "[1]"
                : dim == 2 ? "[1, 0.4]"
                           : "[1, 0.4, -0.7]",
                dg_references[type].name, dim, "xyz", 1 + i % 4 / (dim == 3 ? 2 : 1),
                operators[i / DG_PYRAMID],
                dim == 1   ? "x"
                : dim == 2 ? "x + 0.7 * y"
                           : "x + 0.7 * y + 0.4 * z");
            const double before = dg_case_value(c, "E", &error);
            /* The limit adds up the worst modes of all faces. That overshoots most for BR2 on simplices. */
            const bool is_loosest = i / DG_PYRAMID == 2 && (type == DG_TRIANGLE || type == DG_TETRAHEDRON);
            dg_time_options options = {.end = 1e-9, .order = 3, .cfl = !beyond ? 1 : is_loosest ? 8 : 6};
            double *rates = dg_allocate((dg_index)DG_STORAGE_ORDERS * c->solution->space->mesh->cell_count,
                                        sizeof *rates, &error);
            dg_assembler *assembler = dg_assembler_create(c->problem, c->solution->space, &error);
            options.end = 30 * options.cfl *
                          dg_stable_step(assembler, DG_BOTH_PARTS, 0, c->solution->values, rates, &error);
            dg_assembler_destroy(assembler);
            free(rates);
            dg_march(c->problem, c->solution, &options, NULL, &error);
            const bool was_stopped = beyond && error.status == DG_NOT_CONVERGED;
            assert_true(was_stopped || !error.status);
            if ((take_value(c, "E") > before || was_stopped) != beyond)
                fail_msg("%s on a %s is %s", operators[i / DG_PYRAMID], dg_references[type].name,
                         beyond ? "stable far beyond the limit" : "unstable");
        }
}

TEST(what_cannot_be_marched_is_refused_with_the_reason)
{
    dg_error error = {0};
    case_from(
        NULL, &error,
        "<mesh cell='triangle' cells='1'/><field name='w' size='2'/><field name='p' degree='0'/><time "
        "end='1' method='explicit'/>"
        "<operator field='w' type='incompressible' viscosity='1'/><boundary field='w' type='neumann'/>");
    assert_fails(&error, DG_BAD_INPUT, "p has no time derivative");
}

TEST(a_march_that_blows_up_stops_at_its_last_good_step)
{
    dg_error error = {0}; /* u = 1 / (1 - t) */
    dg_case *c = case_from(
        NULL, &error,
        "<mesh cell='line' cells='1'/><field degree='0'/><source value='u^2'/><boundary type='neumann'/>"
        "<initial value='1'/><time end='2'/>");
    march(c, &error);
    assert_fails(&error, DG_NOT_CONVERGED, "the march failed at t = ");
    assert_near(c->solution->time, 1, 1e-6);
    assert_true(isfinite(c->solution->values[0]));
    dg_case_destroy(c);
}

TEST(an_unstable_step_is_not_a_result)
{
    dg_error error = {0};
    dg_case *c = case_from(NULL, &error,
                           "<mesh cell='line' cells='8' periodic='x'/><field degree='2'/><operator "
                           "type='advection' velocity='1'/>"
                           "<initial value='2 + sin(2 * pi * x)'/><time end='2' step='0.05'/>");
    march(c, &error);
    assert_fails(&error, DG_NOT_CONVERGED, "the step is too long");
    dg_case_destroy(c);
    for (int rate = -10000; rate < 1000; rate += 10400) { /* True growth is no fault. */
        c = case_from(
            NULL, &error,
            "<mesh cell='line' cells='2'/><field/><operator type='poisson'/><source value='%d * u'/>"
            "<boundary type='neumann'/><initial value='1'/><time end='0.05' cfl='0.7'/>",
            rate);
        march(c, &error);
        assert_fails(&error, rate < 0 ? DG_NOT_CONVERGED : DG_OK, rate < 0 ? "the step is too long" : "");
        dg_case_destroy(c);
    }
}

TEST(data_that_start_late_are_followed_in_any_units)
{
    static const char *const sources[] = {"if(t > 0.52, 1, 0) / 0.48",
                                          "exp(-((t - 0.55) / 0.02)^2) / (0.02 * sqrt(pi))"};
    for (int i = 0; i < 8; i++) {
        const double unit = i & 1 ? 1e-9 : 1;
        dg_error error = {0};
        dg_case *c = case_from(NULL, &error,
                               "<mesh cell='line' cells='2'/><field degree='0'/><source value='%g * %s'/>"
                               "<boundary type='neumann'/><time end='1' method='%s'/>",
                               unit, sources[i / 4], i & 2 ? "implicit" : "explicit");
        assert_true(march(c, &error).steps < 700);
        assert_ok(&error);
        assert_near(c->solution->values[0] / unit, 1, 1e-5);
        dg_case_destroy(c);
    }
}

TEST(shock_capturing_keeps_the_order_of_smooth_flow)
{
    const char *format =
        "<let name='r' value='1 + sin(2 * pi * (x - t)) / 2'/><let name='s' value='[r, r, 2.5 + r / 2]'/>"
        "<mesh cell='line' cells='%d' periodic='x'/><field size='3' degree='%d'/><operator type='euler' "
        "numerical-flux='hllc'/>"
        "<initial value='s'/><exact value='s'/><time end='0.1' order='4' shock-capturing='%s'/>";
    for (int degree = 1; degree <= 3; degree++) {
        const int cells = degree == 1 ? 64 : 16;
        const double fine = take_errors(solved_case(format, 2 * cells, degree, "true")).l2;
        assert_true(log2(take_errors(solved_case(format, cells, degree, "true")).l2 / fine) > degree + 0.8);
    }
}

TEST(the_viscosity_has_an_exact_jacobian)
{
    for (dg_cell_type type = DG_LINE; type <= DG_PYRAMID; type++) {
        const int dim = dg_references[type].dim;
        dg_error error = {0};
        dg_case *c = case_from(NULL, &error,
                               "<mesh cell='%s' cells='1'/><field size='%d' degree='2'/><operator "
                               "type='euler'/><solver shock-capturing='true'/>"
                               "<boundary type='neumann'/><initial value='[1 + x^2 / 2, 0.3%s, 3 + x]'/>",
                               dg_references[type].name, dim + 2,
                               dim == 1   ? ""
                               : dim == 2 ? ", 0.2"
                                          : ", 0.2, 0.1");
        dg_assembler *assembler = dg_assembler_create(c->problem, c->solution->space, &error);
        assert_below(dg_check_jacobian(assembler, 0, c->solution->values, &error), 1e-7);
        dg_assembler_destroy(assembler);
        dg_case_destroy(c);
    }
}

TEST(a_scalar_shock_moves_at_the_right_speed_without_ringing)
{
    dg_case *c = solved_case(
        "<mesh cell='line' cells='50'/><field degree='3'/><operator type='hyperbolic' flux='u^2 / 2'/>"
        "<let name='s' value='if(x &lt; 0.21 + t / 2, 1, 0)'/><boundary type='dirichlet' value='s'/><initial "
        "value='s'/>"
        "<time end='1' shock-capturing='true'/><functional name='L1' value='abs(u - s)'/>"
        "<functional name='excess' value='max(u - 1, -u, 0)'/>");
    assert_below(dg_case_value(c, "excess", &(dg_error){0}), 1e-3);
    assert_below(take_value(c, "L1"), 0.01);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_integrator_has_its_order),
        cmocka_unit_test(error_control_meets_its_tolerance_in_any_units_and_from_zero),
        cmocka_unit_test(implicit_steps_pass_the_explicit_limit_on_curved_cells),
        cmocka_unit_test(a_collocated_mass_matrix_is_exact_for_the_scheme_and_conserves),
        cmocka_unit_test(the_cfl_limit_is_stable_and_not_wasteful),
        cmocka_unit_test(what_cannot_be_marched_is_refused_with_the_reason),
        cmocka_unit_test(a_march_that_blows_up_stops_at_its_last_good_step),
        cmocka_unit_test(an_unstable_step_is_not_a_result),
        cmocka_unit_test(data_that_start_late_are_followed_in_any_units),
        cmocka_unit_test(shock_capturing_keeps_the_order_of_smooth_flow),
        cmocka_unit_test(the_viscosity_has_an_exact_jacobian),
        cmocka_unit_test(a_scalar_shock_moves_at_the_right_speed_without_ringing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
