#include "support/support.h"

/* Compressible Couette flow with constant viscosity: w = U y, uniform pressure, and a parabola in
 * temperature. The channel is closed, so a term in the pressure picks its level. */
#define COUETTE                                                                                         \
    "<let name='U' value='0.8'/><let name='heating' value='0.72 * U^2 / 7'/><let name='T' value='%s'/>" \
    "<let name='s' value='[1 / T, U * y / T, 0, 2.5 + (U * y)^2 / (2 * T)]'/><exact value='s'/>"        \
    "<mesh cell='quadrilateral' cells='[1, 4]' periodic='x'/><field size='4' degree='4'/>"              \
    "<operator type='navier-stokes' viscosity='0.1'/><source value='[s[0] - u[0], 0, 0, 0]'/>"          \
    "<initial value='[1, U * y, 0, 2.5 + (U * y)^2 / 2]'/>%s"

TEST(couette_flow_between_walls)
{
    static const char *const cases[][2] = {
        {"1 + heating * y * (1 - y)",
         "<boundary type='isothermal-wall' temperature='1' velocity='[U * y, 0]'/>"},
        {"1 + heating * (1 - y^2)", "<boundary on='ymin' type='adiabatic-wall'/><boundary "
                                    "type='isothermal-wall' temperature='1' velocity='[U, 0]'/>"},
        {"1 + heating * y * (2 - y)", "<boundary on='ymax' type='adiabatic-wall' velocity='[U, "
                                      "0]'/><boundary type='isothermal-wall' temperature='1'/>"}};
    for (int i = 0; i < DG_COUNT(cases); i++)
        assert_below(take_errors(solved_case(COUETTE, cases[i][0], cases[i][1])).l2, 1e-7);
}

TEST(nothing_but_momentum_crosses_a_wall)
{
    static const char *const walls[] = {"slip-wall", "adiabatic-wall"};
    for (int i = 0; i < 4; i++) {
        dg_error error = {0};
        dg_case *c = case_from(
            NULL, &error,
            "<mesh cell='triangle' cells='2' mapping='[x, y + x^2 / 5]'/><field size='4' degree='2'/>"
            "<initial value='[1 + x, y + 0.3, 0.2, 3 + x * y]'/><boundary type='%s'/>"
            "<operator type='navier-stokes' viscosity='1' numerical-flux='%s'/>"
            "<functional name='leak' type='force' direction='[1, 0, 0, 2]'/>",
            walls[i % 2], i < 2 ? "lax-friedrichs" : "roe");
        assert_below(take_value(c, "leak"), 1e-13);
    }
}

TEST(inflow_and_outflow_set_a_uniform_stream)
{
    /* Gamma is given only to the operator. */
    const dg_norms errors =
        take_errors(solved_case("<mesh cell='triangle' cells='2'/><field size='4'/><operator "
                                "type='navier-stokes' gamma='5 / 3' viscosity='0.01'/>"
                                "<boundary on='xmin' type='subsonic-inflow' value='[1, 0.5, 0, "
                                "9]'/><boundary on='xmax' type='subsonic-outflow' pressure='2'/>"
                                "<boundary type='slip-wall'/><initial value='[1.1, 0.4, 0.02, 3]'/><exact "
                                "value='[1, 0.5, 0, 3.125]'/>"));
    assert_below(errors.l2, 1e-10);
}

TEST(the_far_field_sets_the_stream_at_any_speed)
{
    for (int speed = 1; speed <= 5; speed += 4)
        assert_below(take_errors(solved_case("<let name='w' value='%d * [0.4, 0.1]'/><let name='s' "
                                             "value='[1, w[0], w[1], 2.5 + dot(w, w) / 2]'/>"
                                             "<mesh cell='triangle' cells='2'/><field size='4'/><operator "
                                             "type='euler' numerical-flux='roe'/>"
                                             "<boundary type='far-field' value='s'/><initial value='s * (1 + "
                                             "x / 9)'/><exact value='s'/>",
                                             speed))
                         .l2,
                     1e-10);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(couette_flow_between_walls),
        cmocka_unit_test(nothing_but_momentum_crosses_a_wall),
        cmocka_unit_test(inflow_and_outflow_set_a_uniform_stream),
        cmocka_unit_test(the_far_field_sets_the_stream_at_any_speed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
