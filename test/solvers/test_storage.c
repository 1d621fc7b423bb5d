/* d/dt m(u) + N(u) = 0. The exact solutions lie in the space, so all of the error is that of the time steps.
 */
#include "core/assembly/assembler.h"
#include "support/support.h"

#include <string.h>

static const char *const methods[] = {"explicit", "implicit", "imex"};

static double error_of(const char *elements, dg_time_method method, int order, int steps)
{
    return sqrt(take_value(
        solved_case("%s<source manufactured='true'/><time end='1' method='%s' order='%d' step='1 / %d'/>",
                    elements, methods[method], order, steps),
        "square"));
}

/* The case has a functional `square`, of the error. The order is that of the last halving of the step that
 * leaves the error above that of the solvers. */
static void check_orders(const char *elements, dg_time_method first)
{
    const double least_error = 1e-8;
    for (dg_time_method method = first; method <= DG_IMEX; method++)
        for (int order = method == DG_IMEX ? 3 : 2; order <= 5; order++) {
            double observed = 0, coarse = error_of(elements, method, order, 4);
            for (int steps = 8; steps <= 64; steps *= 2) {
                const double fine = error_of(elements, method, order, steps);
                if (fine < least_error && steps > 8)
                    break;
                observed = log2(coarse / fine);
                coarse = fine;
            }
            if (!(observed > order - 0.3))
                fail_msg("the %s method of order %d has the order %.2f", methods[method], order, observed);
        }
}

#define LINE "<mesh cell='line' cells='2'/><let name='U' value='1 + (x - x^2) * sin(2 * t + 1)'/>"
#define DIFFUSION(field)                                                                   \
    "<operator field='" field "' type='poisson' diffusion='1e-3'/><boundary field='" field \
    "' type='dirichlet' value='1'/>"
#define UNKNOWN "<field name='u' degree='2'/><initial field='u' value='U'/><exact field='u' value='U'/>"

TEST(each_method_keeps_its_order_with_a_nonlinear_storage)
{
    check_orders(
        LINE UNKNOWN DIFFUSION("u") "<storage value='(1 + x) * exp(u) + t * u^3'/><source value='-u^2'/>"
                                    "<functional name='square' value='(u - U)^2'/>",
        DG_EXPLICIT);
}

TEST(each_method_keeps_its_order_with_a_constraint)
{
    check_orders(LINE UNKNOWN DIFFUSION("u")
                     DIFFUSION("v") "<field name='v' degree='2'/><exact field='v' value='2 * U - "
                                    "1'/><storage field='v' value='0'/>"
                                    "<storage field='u' value='u + u^3'/><source field='u' value='-u * "
                                    "v'/><source field='v' value='u - v - v^3'/>"
                                    "<functional name='square' value='(u - U)^2 + (v - 2 * U + 1)^2'/>",
                 DG_IMPLICIT);
}

TEST(each_method_keeps_its_order_with_second_derivatives_and_damping)
{
    check_orders(
        LINE
        "<field degree='2'/><exact value='U'/><initial value='U' rate='2 * (x - x^2) * cos(1)'/>" DIFFUSION(
            "u") "<storage value='u + u^3' order='2'/><storage value='u^2'/><source value='-4 * u^2'/>"
                 "<functional name='square' value='(u - U)^2'/>",
        DG_EXPLICIT);
}

/* A stage's pressure is of first order in a constraint of index 2, so it is found again after each step. That
 * takes a difference in time, which leaves an error near 1e-9. */
TEST(a_pressure_keeps_the_order_of_the_velocity)
{
    check_orders(
        "<let name='W' value='[y^2, x^2] * sin(2 * t + 1)'/><let name='P' value='(x - y) * cos(3 * t)'/>"
        "<mesh cell='triangle' cells='1'/><field name='w' size='2' degree='2'/><field name='p' degree='1'/>"
        "<operator field='w' type='incompressible' viscosity='1e-3'/><boundary field='w' "
        "type='dirichlet' value='W'/>"
        "<initial field='w' value='W'/><exact field='w' value='W'/><exact field='p' value='P'/>"
        "<quadrature degree='8'/><functional name='square' value='(p - P)^2'/>",
        DG_IMPLICIT);
}

TEST(what_is_stored_is_conserved_by_each_method)
{
    for (int method = 0; method < DG_COUNT(methods); method++) {
        const char *format =
            "<mesh cell='triangle' cells='2'/><field degree='2'/><storage value='(1 + y) * (u + u^3)'/>"
            "<operator type='poisson' diffusion='u'/><boundary type='neumann'/><initial value='1 + x^2'/>"
            "<quadrature degree='7'/><functional name='m' value='(1 + y) * (u + u^3)'/>";
        const double stored = 1.5 * (4.0 / 3 + 1 + 1 + 3.0 / 5 + 1.0 / 7);
        assert_near(take_value(solved_case("%s<time end='0.02' method='%s' tolerance='1e-9'/>", format,
                                           methods[method]),
                               "m"),
                    stored, 1e-9 * stored);
    }
}

TEST(steps_end_on_pulses_however_short)
{
    static const char *const pulses[] = {"if(t > 0.37 and t &lt; 0.37 + 1e-7, 1e7, 0)",
                                         "1e7 * (abs(t - 0.61) &lt; 5e-8)",
                                         "1e6 * (fmod(t, 0.1) &lt; 1e-7)",
                                         "1e6 * max(0, 1 - 1e6 * abs(t - 0.2))",
                                         "exp(-((t - 0.337) / 1e-4)^2) / (1e-4 * sqrt(pi))",
                                         "(sin(10 * t) > cos(1e-4)) / 4e-5"};
    for (int method = 0; method < DG_COUNT(methods); method++)
        for (int i = 0; i < DG_COUNT(pulses); i++)
            for (int capacity = 1; capacity <= 2; capacity++)
                assert_near(
                    take_value(
                        solved_case(
                            "<mesh cell='line' cells='1'/><field/><operator type='poisson' diffusion='1e-3'/>"
                            "<boundary type='neumann'/><source value='%s'/><time end='1' method='%s'/>"
                            "<functional name='u' value='u'/>%s",
                            pulses[i], methods[method], capacity > 1 ? "<storage value='2 * u'/>" : ""),
                        "u"),
                    1.0 / capacity, 1e-5);
}

TEST(the_jacobian_of_a_step_matches_finite_differences)
{
    for (dg_cell_type type = DG_LINE; type <= DG_PYRAMID; type++) {
        dg_error error = {0};
        dg_case *c = case_from(
            NULL, &error,
            "<mesh cell='%s' cells='1' %s/><field name='u' size='2' parts='scalar, scalar' "
            "degree='2'/><field name='v'/>"
            "<storage field='u' value='exp(v) * [u[1]^2, x * u[0]]'/><storage field='u' value='u * norm(u)' "
            "order='2'/>"
            "<storage field='v' value='v^3 + t * u[0] + grad(u)[0, 0]'/><source field='v' value='v * u[1]'/>"
            "<boundary field='u' type='neumann'/><boundary field='v' type='neumann'/><initial field='u' "
            "value='[1, 2 + x]'/><initial field='v' value='1 + x'/>",
            dg_references[type].name, type <= DG_TRIANGLE ? "axis='y'" : "");
        assert_ok(&error);
        dg_assembler *assembler = dg_assembler_create(c->problem, c->solution->space, &error);
        assembler->step = (dg_step_terms){.rates = {2, 3}};
        assert_below(dg_check_jacobian(assembler, 0.5, c->solution->values, &error), 1e-8);
        assert_ok(&error);
        dg_assembler_destroy(assembler);
        dg_case_destroy(c);
    }
}

TEST(an_enthalpy_may_have_corners)
{
    assert_near(
        take_value(
            solved_case("<mesh cell='line' cells='2'/><field/><storage value='u + max(0, min(1, 1e3 * u))'/>"
                        "<operator type='poisson'/><source value='1'/><boundary type='neumann'/><initial "
                        "value='-0.5'/>"
                        "<time end='2'/><probe name='u' at='0.4'/>"),
            "u"),
        0.5, 1e-6);
}

static dg_dual four_times(const dg_points *at, dg_dual u, dg_dual grad_u, void *data)
{
    (void)at, (void)grad_u, (void)data;
    return dg_mul(4.0, u);
}

static dg_dual half_wave(const dg_points *at, void *data)
{
    (void)data;
    return dg_sin(dg_mul(M_PI, dg_coordinate(at, 0)));
}

/* 4 u_tt = u_xx from u = 0 and u_t = sin(pi x) gives u = 2 sin(pi x) sin(pi t / 2) / pi. */
TEST(a_string_is_struck_from_c_and_keeps_its_speed_between_marches)
{
    dg_error error = {0};
    dg_mesh *mesh = test_mesh(DG_LINE, 4, 0);
    dg_space *space = dg_space_create(mesh, 1, &(dg_field){.degree = 5}, &error);
    dg_problem *problem =
        dg_problem_create(dg_poisson_create((dg_function){.constant = 1}, NULL, &error), &error);
    dg_problem_add_bc(problem, 0, NULL, dg_dirichlet_create((dg_function){0}, &error), &error);
    dg_problem_add_storage(problem, 0, NULL, 2, (dg_function){.of_state = four_times}, &error);
    dg_solution *u = dg_solution_create(space, &error);
    dg_solution_set_rates(u, problem, &(dg_function){.of_position = half_wave}, &error);
    for (int part = 1; part <= 2; part++)
        dg_march(problem, u, &(dg_time_options){part / 2.0, .method = DG_SUITABLE_METHOD}, NULL, &error);
    double middle = 0;
    dg_solution_probe(u, 0, (dg_function){0}, (const double[]){0.5}, 1, &middle, &error);
    assert_ok(&error);
    assert_near(middle, 2 / M_PI, 1e-6);
    dg_solution_destroy(u);
    dg_problem_destroy(problem);
    dg_space_destroy(space);
    dg_mesh_destroy(mesh);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_method_keeps_its_order_with_a_nonlinear_storage),
        cmocka_unit_test(each_method_keeps_its_order_with_a_constraint),
        cmocka_unit_test(each_method_keeps_its_order_with_second_derivatives_and_damping),
        cmocka_unit_test(a_pressure_keeps_the_order_of_the_velocity),
        cmocka_unit_test(what_is_stored_is_conserved_by_each_method),
        cmocka_unit_test(steps_end_on_pulses_however_short),
        cmocka_unit_test(the_jacobian_of_a_step_matches_finite_differences),
        cmocka_unit_test(an_enthalpy_may_have_corners),
        cmocka_unit_test(a_string_is_struck_from_c_and_keeps_its_speed_between_marches),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
