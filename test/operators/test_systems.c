/* Hyperbolic systems: fields that are upwinded together, contacts and shocks. */
#include "support/support.h"

/* Water hammer in SI units. Closing the valve raises the pressure by rho c v behind a front that moves at c.
 */
TEST(two_fields_give_the_answer_of_one)
{
    static const char *const fluxes[] = {"lax-friedrichs", "hlle"};
    for (int i = 0; i < DG_COUNT(fluxes); i++) {
        dg_case *one = solved_case(
            "<mesh cell='line' upper='600' cells='20'/><field size='2' degree='2'/>"
            "<operator type='hyperbolic' flux='[[1.44e9 * u[1]], [u[0] / 1000]]' numerical-flux='%s'/>"
            "<boundary on='xmax' type='dirichlet' value='[u[0], -u[1]]'/>"
            "<boundary type='dirichlet' value='[0, 2]'/><initial value='[0, 2]'/><time end='0.3' "
            "step='0.002'/>"
            "<probe name='p' at='590' value='u[0]'/>",
            fluxes[i]);
        dg_case *two =
            solved_case("<mesh cell='line' upper='600' cells='20'/><field name='p' degree='2'/><field "
                        "name='v' degree='2'/>"
                        "<operator field='p' type='hyperbolic' flux='[1.44e9 * v]' numerical-flux='%s'/>"
                        "<operator field='v' type='hyperbolic' flux='[p / 1000]' numerical-flux='%s'/>"
                        "<boundary field='p' on='xmax' type='dirichlet' value='p'/><boundary field='p' "
                        "type='dirichlet' value='0'/>"
                        "<boundary field='v' on='xmax' type='dirichlet' value='-v'/><boundary field='v' "
                        "type='dirichlet' value='2'/>"
                        "<initial field='v' value='2'/><time end='0.3' step='0.002'/><probe name='p' "
                        "at='590' value='p'/>",
                        fluxes[i], fluxes[i]);
        const double pressure = take_value(two, "p");
        assert_near(pressure, 2.4e6, 1e-5);
        assert_near(pressure, take_value(one, "p"), 1e-6);
    }
}

TEST(a_scalar_and_a_vector_field_ring_in_a_closed_room)
{
    dg_case *room = solved_case(
        "<mesh cell='triangle' cells='4'/><field name='p' degree='3'/><field name='v' size='2' degree='3'/>"
        "<operator field='p' type='hyperbolic' flux='v'/><operator field='v' type='hyperbolic' flux='p * I'/>"
        "<boundary field='p' type='symmetry'/><boundary field='v' type='symmetry'/>"
        "<let name='mode' value='cos(pi * x) * cos(pi * y)'/><initial field='p' value='mode'/>"
        "<time end='1 / sqrt(2)' cfl='0.7'/><exact field='p' value='-mode'/><exact field='v' value='0'/>");
    assert_below(take_errors(room).l2, 5e-4);
}

/* No flux reads its own field, and a and c meet only through b. The waves move at 0 and +-sqrt(2). */
TEST(a_chain_of_fields_is_one_system)
{
    dg_case *chain = solved_case(
        "<mesh cell='line' cells='12'/><field name='a' degree='3'/><field name='b' degree='3'/>"
        "<field name='c' degree='3'/><operator field='a' type='hyperbolic' flux='[b]'/>"
        "<operator field='b' type='hyperbolic' flux='[a + c]'/><operator field='c' type='hyperbolic' "
        "flux='[b]'/>"
        "<boundary field='a' type='dirichlet' value='0'/><boundary field='b' type='dirichlet' value='0'/>"
        "<boundary field='c' type='dirichlet' value='0'/><initial field='b' value='exp(-100 * (x - 0.5)^2)'/>"
        "<time end='0.8' cfl='0.7'/><functional name='energy' value='a^2 + b^2 + c^2'/>");
    assert_below(take_value(chain, "energy"), 1e-15);
}

/* Hot air slides over cold, on a plane that no axis lies in. */
TEST(a_contact_with_shear_stays_sharp)
{
    static const char *const fluxes[] = {"roe", "hllc"};
    for (int i = 0; i < DG_COUNT(fluxes); i++)
        for (int degree = 0; degree <= 2; degree += 2) {
            dg_case *layer = solved_case(
                "<mesh cell='prism' cells='2' mapping='[0.8 * x - 0.6 * y, 0.6 * x + 0.8 * y, z]' "
                "degree='1'/>"
                "<let name='is_hot' value='0.8 * x + 0.6 * y > 0.5'/><let name='rho' value='if(is_hot, 0.4, "
                "1.2)'/>"
                "<let name='w' value='if(is_hot, [-30, 40, 20], [0, 0, -10])'/>"
                "<let name='s' value='[rho, rho * w[0], rho * w[1], rho * w[2], 2.5e5 + rho * dot(w, w) / "
                "2]'/>"
                "<field size='5' degree='%d'/><operator type='euler' numerical-flux='%s'/>"
                "<boundary type='dirichlet' value='s'/><initial value='s'/><time end='0.002' cfl='0.5'/>"
                "<functional name='smear' value='abs(u[0] - rho)'/>",
                degree, fluxes[i]);
            assert_below(take_value(layer, "smear"), 1e-13);
        }
}

/* A standing shock of Mach 2, reversed, satisfies the jump conditions but must open into a fan. */
TEST(roes_flux_opens_an_expansion_shock)
{
    dg_case *tube =
        solved_case("<mesh cell='line' cells='400'/><field size='3' degree='0'/><operator type='euler' "
                    "numerical-flux='roe'/>"
                    "<initial value='if(x &lt; 0.5, [1.4 * 8 / 3, 2.8, 12.3], [1.4, 2.8, 5.3])'/><boundary "
                    "type='neumann'/>"
                    "<time end='0.15' cfl='0.5'/><let name='w' value='u[1] / u[0]'/>"
                    "<probe name='mach' at='0.501' value='w / sqrt(0.56 * (u[2] / u[0] - w^2 / 2))'/>");
    assert_near(take_value(tube, "mach"), 1, 0.03);
}

/* The shock moves at half the inflow's value, whatever its size and sign. */
TEST(a_shock_runs_into_a_zero_state)
{
    static const double inflows[] = {1e-6, -1, 1e6};
    for (int i = 0; i < DG_COUNT(inflows); i++) {
        dg_case *strip = solved_case(
            "<let name='U' value='%g'/><mesh cell='triangle' upper='[0.1, 1]' cells='[1, 16]'/><field "
            "degree='2'/>"
            "<operator type='hyperbolic' flux='[0, u^2 / 2]'/>"
            "<boundary where='U * normal[1] &lt; 0' type='dirichlet' value='U'/><boundary type='neumann'/>"
            "<time end='1 / abs(U)' shock-capturing='true'/><functional name='mass' value='10 * u / U'/>"
            "<functional name='excess' value='10 * max(u / U - 1, -u / U, 0)'/>",
            inflows[i]);
        dg_error error = {0};
        assert_below(dg_case_value(strip, "excess", &error), 0.01);
        assert_near(take_value(strip, "mass"), 0.5, 0.01);
    }
}

/* Four tracers in 2D have the size of a gas, and must fare as five do. */
TEST(a_field_is_not_a_gas_by_its_size)
{
    double errors[2];
    for (int i = 0; i < 2; i++)
        errors[i] =
            take_errors(
                solved_case(
                    "<let name='g' value='sin(2 * pi * (y - t))'/><let name='s' value='[g, 0, g, -g%s]'/>"
                    "<mesh cell='quadrilateral' cells='[1, 16]' periodic='x, y'/>"
                    "<field size='%d' degree='2'/><operator type='advection' velocity='[0, 1]'/>"
                    "<initial value='s'/><exact value='s'/>"
                    "<time end='0.2' step='0.004' shock-capturing='true'/>",
                    i ? ", 0" : "", 4 + i))
                .l2;
    assert_near(errors[0], errors[1], 1e-12);
    assert_below(errors[0], 1e-3);
}

/* Stoker's dam break. With depths of 10 m and 1 m the water between the waves is 3.9617 m deep. */
TEST(a_dam_breaks_in_two_fields)
{
    dg_case *canal =
        solved_case("<mesh cell='line' lower='-50' upper='50' cells='50'/><field name='h' degree='2'/><field "
                    "name='q' degree='2'/>"
                    "<operator field='h' type='hyperbolic' flux='[q]' positive='h'/>"
                    "<operator field='q' type='hyperbolic' flux='[q^2 / h + 9.81 * h^2 / 2]'/>"
                    "<boundary field='h' type='neumann'/><boundary field='q' type='neumann'/>"
                    "<initial field='h' value='if(x &lt; 0, 10, 1)'/><time end='3' shock-capturing='true'/>"
                    "<functional name='depth' value='if(abs(x - 16) &lt; 6, h / 12, 0)'/>");
    assert_near(take_value(canal, "depth"), 3.9617, 0.02);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(two_fields_give_the_answer_of_one),
        cmocka_unit_test(a_scalar_and_a_vector_field_ring_in_a_closed_room),
        cmocka_unit_test(a_chain_of_fields_is_one_system),
        cmocka_unit_test(a_contact_with_shear_stays_sharp),
        cmocka_unit_test(roes_flux_opens_an_expansion_shock),
        cmocka_unit_test(a_shock_runs_into_a_zero_state),
        cmocka_unit_test(a_field_is_not_a_gas_by_its_size),
        cmocka_unit_test(a_dam_breaks_in_two_fields),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
