/* Incompressible flow: its mass, its stress, and the constant in its pressure. */
#include "support/support.h"

#define FLOW_2D "<field name='w' size='2' degree='2'/><field name='p'/>"
#define FLOW_3D "<field name='w' size='3' degree='2'/><field name='p'/>"

/* Runs a case, which must get no notice, and gives the number of Newton steps. */
static int steps_of(dg_case *source, dg_error *error)
{
    assert_ok(error);
    dg_run run = {0};
    dg_run_case(&run, source, error);
    assert_ok(error);
    assert_int_equal(run.notices.count, 0);
    const int steps = run.progress.newton_steps;
    dg_run_free(&run);
    return steps;
}

/* A duct of any size takes water down against a back pressure of 100 bar. */
TEST(what_flows_in_flows_out_at_any_scale)
{
    for (int power = -5; power <= -1; power += 2) {
        dg_case *duct =
            solved_case("<let name='a' value='%g'/><mesh cell='hexahedron' upper='[a, a, 20 * a]' cells='[1, "
                        "1, 4]'/>" FLOW_3D "<operator field='w' type='incompressible' "
                        "viscosity='1e-6'/><source field='w' value='[0, 0, -9.81]'/>"
                        "<boundary field='w' on='zmax' type='dirichlet' value='[0, 0, -36e-5 * x * (a - x) * "
                        "y * (a - y) / a^5]'/>"
                        "<boundary field='w' on='zmin' type='neumann' value='-1e4 * normal'/>"
                        "<boundary field='w' type='dirichlet' value='0'/>"
                        "<functional name='ratio' on='zmin' value='-w[2] / (1e-5 * a)'/>",
                        pow(10, power));
        assert_near(take_value(duct, "ratio"), 1, 1e-12);
    }
}

TEST(a_closed_flow_has_the_mean_pressure_zero_and_no_error_for_it)
{
    static const char *const solvers[] = {"umfpack", "gmres"};
    for (int i = 0; i < DG_COUNT(solvers); i++)
        for (int degree = 1; degree <= 2; degree++) {
            dg_case *duct = solved_case(
                "<mesh cell='tetrahedron' cells='2'/><field name='w' size='3' degree='2'/>"
                "<field name='p' degree='%d'/><operator field='w' type='incompressible' viscosity='0.5'/>"
                "<let name='W' value='[y * (1 - y) + z * (1 - z), 0, 0]'/><solver linear='%s'/><quadrature "
                "degree='6'/>"
                "<boundary field='w' type='dirichlet' value='W'/><exact field='w' value='W'/>"
                "<exact field='p' value='1000 - 2 * x'/><functional name='mean' value='p'/>",
                degree, solvers[i]);
            dg_error error = {0};
            assert_below(dg_case_value(duct, "mean", &error), 1e-12);
            assert_below(take_errors(duct).l2, 1e-10);
        }
}

TEST(a_pressure_that_an_outlet_fixes_counts_in_the_error)
{
    dg_case *tank =
        solved_case("<mesh cell='triangle' cells='2'/>" FLOW_2D
                    "<operator field='w' type='incompressible' viscosity='1'/>"
                    "<boundary field='w' on='ymax' type='neumann' value='-2 * normal'/>"
                    "<boundary field='w' type='dirichlet' value='0'/><exact field='p' value='5'/>");
    assert_near(take_errors(tank).l2, 3, 1e-12);
}

TEST(a_net_inflow_into_a_closed_domain_is_an_error)
{
    dg_error error = {0};
    dg_case *box =
        case_from(NULL, &error,
                  "<mesh cell='triangle' cells='2'/>" FLOW_2D
                  "<operator field='w' type='incompressible' viscosity='1'/>"
                  "<boundary field='w' type='dirichlet' value='[y * (1 - y) * (6 - 0.06 * x), 0]'/>");
    dg_case_run(box, NULL, &error);
    assert_fails(&error, DG_NOT_CONVERGED, "0.01,");
    dg_case_destroy(box);
}

TEST(water_at_rest_converges_at_once)
{
    static const char *const lids[] = {"neumann", "symmetry", "dirichlet' value='0"};
    for (int i = 0; i < DG_COUNT(lids); i++) {
        dg_error error = {0};
        dg_case *tank =
            case_from(NULL, &error,
                      "<mesh cell='prism' upper='[3, 2, 10]' cells='2'/>" FLOW_3D
                      "<operator field='w' type='incompressible' viscosity='1e-6'/>"
                      "<source field='w' value='[0, 0, -9.81]'/><boundary field='w' on='zmax' type='%s'/>"
                      "<boundary field='w' type='dirichlet' value='0'/>"
                      "<exact field='w' value='0'/><exact field='p' value='9.81 * (10 - z)'/>",
                      lids[i]);
        assert_below(steps_of(tank, &error), 4); /* The first does it, and the others find the rounding. */
        assert_below(take_errors(tank).l2, 1e-7);
    }
}

TEST(a_flow_without_pressure_converges_at_once)
{
    static const char *const flows[] = {"[y, 0]", "[0.3, 0.4]", "[0, 0]"};
    for (int i = 0; i < DG_COUNT(flows); i++) {
        dg_error error = {0};
        dg_case *gap =
            case_from(NULL, &error,
                      "<mesh cell='triangle' cells='3'/>" FLOW_2D "<let name='W' value='%s'/>"
                      "<operator field='w' type='incompressible' viscosity='0.01'/>"
                      "<boundary field='w' type='dirichlet' value='W'/><initial field='w' value='W'/>"
                      "<exact field='w' value='W'/><exact field='p' value='0'/>",
                      flows[i]);
        assert_below(steps_of(gap, &error), 2);
        assert_below(take_errors(gap).l2, 1e-13);
    }
}

TEST(rigid_rotation_has_no_stress_for_any_viscosity)
{
    static const char *const viscosities[] = {"exp(x - 2 * z)", "if(x &lt; 0.5, 1, 100)", "1 + dot(w, w)"};
    for (int i = 0; i < DG_COUNT(viscosities); i++) {
        dg_case *block = solved_case(
            "<mesh cell='hexahedron' cells='[2, 1, 1]'/>" FLOW_3D
            "<let name='W' value='cross([1, 2, 3], [x, y, z])'/>"
            "<operator field='w' type='incompressible' viscosity='%s' convection='false'/>"
            "<boundary field='w' on='zmax' type='neumann'/><boundary field='w' type='dirichlet' value='W'/>"
            "<exact field='w' value='W'/><exact field='p' value='0'/>",
            viscosities[i]);
        assert_below(take_errors(block).l2, 1e-10);
    }
}

#define RING                                                                                            \
    "<mesh cell='quadrilateral' lower='[1, 0]' upper='[2, 2 * pi]' cells='[3, 12]' periodic='y'"        \
    " mapping='x * [cos(y), sin(y)]' degree='3'/><field name='w' size='2' degree='3'/><field name='p' " \
    "degree='2'/>"                                                                                      \
    "<boundary field='w' on='xmin' type='dirichlet' value='[-y, x]'/>"                                  \
    "<functional name='torque' type='force' field='w' on='xmin' direction='[-y, x]'/>"

/* Couette's torque is 4 pi nu omega a^2 b^2 / (b^2 - a^2). If nu = r^2, it is 8 pi omega / (a^-4 - b^-4). */
TEST(a_viscometer_reads_couettes_torque)
{
    static const char *const viscosities[] = {"1", "x^2 + y^2"};
    const double pi = acos(-1), torques[] = {16 * pi / 3, 128 * pi / 15};
    for (int i = 0; i < DG_COUNT(viscosities); i++) {
        dg_case *ring = solved_case(RING "<operator field='w' type='incompressible' viscosity='%s'/>"
                                         "<boundary field='w' type='dirichlet' value='0'/>",
                                    viscosities[i]);
        assert_near(take_value(ring, "torque"), -torques[i], 1.5e-4 * torques[i]);
    }
}

TEST(a_curved_wall_without_shear_lets_the_fluid_turn_rigidly)
{
    static const char *const walls[] = {"type='symmetry'", "type='dirichlet' along='normal' value='0'"};
    for (int i = 0; i < DG_COUNT(walls); i++) {
        dg_case *ring =
            solved_case(RING "<operator field='w' type='incompressible' viscosity='1' convection='false'/>"
                             "<boundary field='w' %s/><exact field='w' value='[-y, x]'/>",
                        walls[i]);
        assert_below(take_errors(ring).l2, 1e-3);
    }
}

TEST(developed_flow_leaves_undisturbed_if_the_viscosity_is_uniform)
{
    dg_case *slot =
        solved_case("<mesh cell='triangle' cells='3'/>" FLOW_2D "<let name='nu' value='1 / 50'/>"
                    "<operator field='w' type='incompressible' viscosity='nu'/><quadrature degree='6'/>"
                    "<let name='W' value='[y * (1 - y), 0]'/><boundary field='w' on='xmax' type='neumann'/>"
                    "<boundary field='w' type='dirichlet' value='W'/><exact field='w' value='W'/>"
                    "<exact field='p' value='2 * nu * (1 - x)'/>");
    assert_below(take_errors(slot).l2, 1e-12);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_flows_in_flows_out_at_any_scale),
        cmocka_unit_test(a_closed_flow_has_the_mean_pressure_zero_and_no_error_for_it),
        cmocka_unit_test(a_pressure_that_an_outlet_fixes_counts_in_the_error),
        cmocka_unit_test(a_net_inflow_into_a_closed_domain_is_an_error),
        cmocka_unit_test(water_at_rest_converges_at_once),
        cmocka_unit_test(a_flow_without_pressure_converges_at_once),
        cmocka_unit_test(rigid_rotation_has_no_stress_for_any_viscosity),
        cmocka_unit_test(a_viscometer_reads_couettes_torque),
        cmocka_unit_test(a_curved_wall_without_shear_lets_the_fluid_turn_rigidly),
        cmocka_unit_test(developed_flow_leaves_undisturbed_if_the_viscosity_is_uniform),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
