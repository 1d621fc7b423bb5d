/* Conditions that fix only a part of the state, or that hold where the diffusion vanishes. */
#include "support/support.h"

static const char *const schemes[] = {"sipg", "nipg", "br2"};

/* The box is turned by half a radian. Its axes are then e and f, and its coordinates X and Y. */
#define TURNED_AXES                                                                             \
    "<let name='e' value='[cos(0.5), sin(0.5)]'/><let name='f' value='[-sin(0.5), cos(0.5)]'/>" \
    "<let name='X' value='dot(e, [x, y])'/><let name='Y' value='dot(f, [x, y])'/>"
#define TURNED "mapping='x * [cos(0.5), sin(0.5)] + y * [-sin(0.5), cos(0.5)]' degree='1'"

/* Linear steel: E = 200 GPa and nu = 1/4, so that mu = lambda = 80 GPa. */
#define STEEL "type='elliptic' flux='80e9 * (grad(u) + transpose(grad(u)) + div(u) * I)'"

/* Dupuit's seepage through a dam to an empty ditch: h = H sqrt(1 - x / L), and the flow is K H^2 / 2L. */
TEST(a_value_holds_where_the_diffusion_vanishes)
{
    for (int i = 0; i < DG_COUNT(schemes); i++) {
        dg_case *dam = solved_case(
            "<mesh cell='triangle' upper='[40, 2]' cells='[32, 1]'/><field name='h' degree='2'/>"
            "<operator type='poisson' diffusion='1e-5 * h' scheme='%s'/><initial value='8'/>"
            "<boundary on='xmin' type='dirichlet' value='8'/><boundary on='xmax' type='dirichlet' value='0'/>"
            "<boundary type='neumann'/><probe name='level' at='[14.4, 1]'/>",
            schemes[i]);
        assert_near(take_value(dam, "level"), 6.4, 0.005);
    }
}

/* Rosseland's diffusion towards a wall at 0 K: T^4 is linear. */
TEST(a_value_holds_where_the_diffusion_vanishes_to_third_order)
{
    dg_case *slab = solved_case("<mesh cell='line' upper='0.1' cells='64'/><field name='T' degree='2'/>"
                                "<operator type='poisson' diffusion='3e-9 * T^3'/><initial value='1500'/>"
                                "<boundary type='dirichlet' value='1500 * (1 - x / 0.1)'/>"
                                "<probe name='T' at='0.051'/>");
    assert_near(take_value(slab, "T"), 1500 * pow(0.49, 0.25), 0.8);
}

/* Boussinesq's falling water table h = X(x) / (1 + a t), with a = B(2/3, 1/2)^2 / 6 for X(0) = 1 and L = 1.
 * Whatever the start, 1 / h comes to grow at the rate a. */
TEST(an_aquifer_drains_in_time)
{
    double inverses[2];
    for (int i = 0; i < 2; i++)
        inverses[i] =
            1 / take_value(solved_case("<mesh cell='line' cells='16'/><field name='h' degree='2'/>"
                                       "<operator type='poisson' diffusion='h'/><initial value='1'/>"
                                       "<boundary on='xmin' type='symmetry'/>"
                                       "<boundary type='dirichlet' value='0'/><probe name='h' at='0'/>"
                                       "<time end='%d' method='implicit' tolerance='1e-4' max-step='1'/>",
                                       3 + 2 * i),
                           "h");
    const double beta = tgamma(2.0 / 3) * tgamma(0.5) / tgamma(7.0 / 6);
    assert_near((inverses[1] - inverses[0]) / 2, beta * beta / 6, 0.01);
}

/* -(|u'|^(p - 2) u')' = 1 gives u(1/2) = (1/2)^q / q, with q = p / (p - 1). */
TEST(the_p_laplacian_keeps_its_boundary_values)
{
    for (int p = 3; p <= 4; p++) {
        const double q = p / (p - 1.0);
        dg_case *slot = solved_case(
            "<mesh cell='quadrilateral' upper='[1, 0.1]' cells='[16, 1]'/><field degree='2'/>"
            "<operator type='elliptic' flux='norm(grad(u))^(%d - 2) * grad(u)'/><source value='1'/>"
            "<boundary on='xmin, xmax' type='dirichlet' value='0'/><boundary type='neumann'/>"
            "<initial value='x * (1 - x)'/><probe name='u' at='[0.3, 0.05]'/>",
            p);
        assert_near(take_value(slot, "u"), (pow(0.5, q) - pow(0.2, q)) / q, 1e-5);
    }
}

/* Any constant has no flux and no G, so only the boundary values can rule it out. */
TEST(the_p_laplacian_leaves_a_constant_first_guess)
{
    dg_case *plane = solved_case("<mesh cell='triangle' cells='3'/><field degree='1'/>"
                                 "<operator type='elliptic' flux='inner(grad(u), grad(u)) * grad(u)'/>"
                                 "<boundary type='dirichlet' value='x + 2 * y'/><exact value='x + 2 * y'/>");
    assert_below(take_errors(plane).l2, 1e-13);
}

TEST(a_copied_component_has_no_flux)
{
    for (int i = 0; i < DG_COUNT(schemes); i++) {
        dg_case *pair = solved_case(
            "<mesh cell='prism' cells='2'/><field size='2' degree='2'/><operator type='poisson' scheme='%s'/>"
            "<source value='[2, 2]'/><boundary on='xmin' type='dirichlet' value='0'/>"
            "<boundary on='xmax' type='dirichlet' value='[0, u[1]]'/><boundary type='dirichlet' value='u'/>"
            "<exact value='[x * (1 - x), x * (2 - x)]'/>",
            schemes[i]);
        assert_below(take_errors(pair).l2, 1e-12);
    }
}

/* A film runs down a slope under a surface that bears no shear: w = g sin(a) (h Y - Y^2 / 2) / nu. */
TEST(every_form_of_free_slip_gives_nusselts_film)
{
    static const char *const surfaces[] = {"type='symmetry'", "type='dirichlet' along='normal' value='0'",
                                           "type='dirichlet' value='w - dot(w, normal) * normal'",
                                           "type='dirichlet' value='w - 2 * dot(w, normal) * normal'",
                                           "type='dirichlet' value='dot(w, e) * e'"};
    for (int i = 0; i < DG_COUNT(surfaces); i++) {
        dg_case *film = solved_case(
            TURNED_AXES "<mesh cell='triangle' upper='[0.004, 0.001]' cells='[3, 2]' periodic='x' " TURNED
                        "/>"
                        "<field name='w' size='2' degree='2'/><field name='p'/>"
                        "<operator field='w' type='incompressible' viscosity='1e-4'/><quadrature degree='6'/>"
                        "<source field='w' value='[0, -9.81]'/><boundary field='w' on='ymax' %s/>"
                        "<boundary field='w' type='dirichlet' value='0'/>"
                        "<functional name='speed' on='ymax' value='-dot(w, e) / 0.004'/>",
            surfaces[i]);
        assert_near(take_value(film, "speed"), 9.81 * sin(0.5) * 1e-6 / 2e-4, 1e-13);
    }
}

/* In plane strain a stress s along e gives the strains (1 - nu^2) s / E and -nu (1 + nu) s / E. */
TEST(a_bar_on_oblique_rollers_contracts_freely)
{
    for (int i = 0; i < DG_COUNT(schemes); i++) {
        dg_case *bar = solved_case(
            TURNED_AXES "<mesh cell='quadrilateral' upper='[2, 0.5]' cells='[3, 2]' " TURNED "/>"
                        "<field size='2'/><operator " STEEL " scheme='%s'/>"
                        "<boundary on='xmin, ymin' type='dirichlet' along='normal' value='0'/>"
                        "<boundary on='xmax' type='neumann' value='1e8 * normal'/><boundary type='neumann'/>"
                        "<exact value='5e-4 * (0.9375 * X * e - 0.3125 * Y * f)'/>",
            schemes[i]);
        assert_below(take_errors(bar).l2, 1e-15);
    }
}

/* Simple shear with a squeeze. The direction has any length, and of a vector only its part counts. */
TEST(a_roller_takes_a_value_and_a_flux_for_the_rest)
{
    static const char *const tops[] = {"along='normal' value='-1e-4' flux='[8e6, 0]'",
                                       "along='[0, -7]' value='1e-4' flux='[8e6, 5e9]'",
                                       "along='[0, 1e-20]' value='[3, -1e-4]' flux='[8e6, 0]'",
                                       "along='[1, 0]' value='1e-4' flux='[0, -24e6]'"};
    for (int i = 0; i < DG_COUNT(tops); i++) {
        dg_case *pad = solved_case("<mesh cell='triangle' cells='3' periodic='x'/><field size='2'/>"
                                   "<operator " STEEL "/><boundary on='ymax' type='dirichlet' %s/>"
                                   "<boundary type='dirichlet' value='0'/><exact value='1e-4 * [y, -y]'/>",
                                   tops[i]);
        assert_below(take_errors(pad).l2, 1e-16);
    }
}

/* A stretch of 1.2 has the Green strain 0.22, and -nu times that across. */
TEST(an_eighth_of_a_block_stretches_far)
{
    dg_case *block = solved_case(
        "<mesh cell='tetrahedron' cells='1'/><field size='3'/>"
        "<operator type='hyperelastic' material='saint-venant-kirchhoff' young='5e6' poisson='0.3'/>"
        "<boundary on='xmin, ymin, zmin' type='symmetry'/>"
        "<boundary on='zmax' type='dirichlet' along='normal' value='0.2'/><boundary type='neumann'/>"
        "<let name='a' value='sqrt(1 - 0.6 * 0.22) - 1'/><exact value='[a * x, a * y, 0.2 * z]'/>");
    assert_below(take_errors(block).l2, 1e-13);
}

/* Lame's tube in a smooth rigid bore: u = A (r - 4 / r), and the radial stress at r = 1 is 12 mu A. */
TEST(a_tube_slides_on_a_curved_roller)
{
    dg_case *tube = solved_case(
        "<mesh cell='quadrilateral' lower='[1, 0]' upper='[2, 1]' cells='4' mapping='x * [cos(y), sin(y)]'"
        " degree='3'/><field size='2' degree='3'/><operator " STEEL "/>"
        "<boundary on='xmin' type='neumann' value='-96e6 * normal'/>"
        "<boundary on='xmax' type='dirichlet' along='normal' value='0'/><boundary type='symmetry'/>"
        "<exact value='-1e-4 * (1 - 4 / (x^2 + y^2)) * [x, y]'/>");
    assert_below(take_errors(tube).l2, 1e-8);
}

TEST(symmetry_insulates_scalars_however_many)
{
    dg_case *pair = solved_case("<mesh cell='triangle' cells='2'/><field size='2' degree='2' parts='scalar'/>"
                                "<operator type='poisson'/><source value='[2, 4]'/>"
                                "<boundary on='xmax' type='dirichlet' value='0'/><boundary type='symmetry'/>"
                                "<exact value='(1 - x^2) * [1, 2]'/>");
    assert_below(take_errors(pair).l2, 1e-12);
}

TEST(symmetry_reflects_sound)
{
    dg_case *room = solved_case(
        TURNED_AXES
        "<mesh cell='quadrilateral' cells='4' " TURNED "/>"
        "<field size='3' degree='3' parts='scalar, vector'/>"
        "<operator type='hyperbolic' flux='[[u[1], u[2]], [u[0], 0], [0, u[0]]]' wave-speeds='[-1, 1]'/>"
        "<boundary type='symmetry'/><let name='mode' value='cos(pi * X) * cos(pi * Y)'/>"
        "<initial value='[mode, 0, 0]'/><time end='1 / sqrt(2)'/><exact value='[-mode, 0, 0]'/>");
    assert_below(take_errors(room).l2, 2e-4);
}

/* For an electric field the mirror is a magnetic wall. */
TEST(symmetry_halves_a_standing_electromagnetic_wave)
{
    dg_case *gap =
        solved_case(TURNED_AXES "<mesh cell='triangle' cells='4' " TURNED "/><field size='2' degree='3'/>"
                                "<operator type='maxwell' wavenumber='1'/><let name='E' value='cos(X) * f'/>"
                                "<boundary on='xmin' type='symmetry'/><boundary type='dirichlet' value='E'/>"
                                "<exact value='E'/>");
    assert_below(take_errors(gap).l2, 2e-6);
}

/* A force f drives w = f (1 - y^2) / 2 mu, and friction raises p / rho by Pr (1 - 1 / gamma) (f / mu)^2 / 12.
 */
TEST(symmetry_halves_a_channel_of_gas)
{
    static const char *const mirrors[] = {"symmetry", "slip-wall"};
    for (int i = 0; i < DG_COUNT(mirrors); i++) {
        dg_case *channel =
            solved_case("<mesh cell='quadrilateral' cells='[1, 4]' periodic='x'/><field size='4' degree='3'/>"
                        "<operator type='navier-stokes' viscosity='0.1' prandtl='0.7'/>"
                        "<source value='0.1 * [0, 1, 0, u[1] / u[0]]'/><boundary on='ymin' type='%s'/>"
                        "<boundary type='isothermal-wall' temperature='1'/><initial value='[1, 0, 0, 2.5]'/>"
                        "<let name='w' value='u[1] / u[0]'/>"
                        "<probe name='axis' at='[0.5, 0]' value='[w, 0.4 * (u[3] / u[0] - w^2 / 2)]'/>",
                        mirrors[i]);
        dg_error error = {0};
        assert_near(dg_case_value(channel, "axis[0]", &error), 0.5, 1e-9);
        assert_near(take_value(channel, "axis[1]"), 1 + 0.2 / 12, 1e-9);
    }
}

/* Couette flow of air under an adiabatic belt at 150 m/s, in a turned gap of 10 micrometres. */
TEST(developed_flow_of_a_gas_crosses_open_boundaries)
{
    static const char *const ends[][2] = {
        {"'subsonic-inflow' value='s'", "'subsonic-outflow' pressure='1e5'"},
        {"'far-field' value='s'", "'far-field' value='s'"},
        {"'subsonic-inflow' value='s'", "'far-field' value='s'"}};
    for (int i = 0; i < DG_COUNT(ends); i++) {
        dg_case *gap = solved_case(
            TURNED_AXES
            "<let name='w' value='150 * Y / 1e-5'/>"
            "<let name='T' value='84000 + 0.2 * (150 * w - w^2 / 2)'/><let name='rho' value='1e5 / T'/>"
            "<let name='s' value='[rho, rho * w * e[0], rho * w * e[1], 2.5e5 + rho * w^2 / 2]'/>"
            "<mesh cell='triangle' upper='1e-5' cells='3' " TURNED "/><field size='4' degree='3'/>"
            "<operator type='navier-stokes' viscosity='1.8e-5' prandtl='0.7' scheme='%s'/>"
            "<boundary on='ymin' type='isothermal-wall' temperature='84000'/>"
            "<boundary on='ymax' type='adiabatic-wall' velocity='150 * e'/>"
            "<boundary on='xmin' type=%s/><boundary on='xmax' type=%s/><initial value='s'/>"
            "<functional name='square' value='(norm([u[1], u[2]] / u[0] - w * e) / 150e-5)^2'/>",
            schemes[i], ends[i][0], ends[i][1]);
        assert_below(sqrt(take_value(gap, "square")), 4e-7);
    }
}

/* A bar that is hot at one end expands freely, and each face has a state for one field and a flux for the
 * other. */
TEST(two_coupled_fields_have_two_kinds_of_condition)
{
    dg_case *bar = solved_case(
        "<mesh cell='hexahedron' cells='[2, 1, 1]'/><field name='u' size='3' degree='2'/><field name='T'/>"
        "<operator field='u' type='elliptic'"
        " flux='80e9 * (grad(u) + transpose(grad(u)) + (div(u) - 5e-5 * T) * I)'/>"
        "<operator field='T' type='poisson' diffusion='50'/>"
        "<let name='U' value='1e-3 * [(x^2 - y^2 - z^2) / 2, x * y, x * z]'/>"
        "<boundary field='u' on='xmin' type='dirichlet' value='U'/><boundary field='u' type='neumann'/>"
        "<boundary field='T' on='xmin' type='neumann' value='-5000'/>"
        "<boundary field='T' type='dirichlet' value='100 * x'/><exact field='u' value='U'/>");
    assert_below(take_errors(bar).l2, 1e-15);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_value_holds_where_the_diffusion_vanishes),
        cmocka_unit_test(a_value_holds_where_the_diffusion_vanishes_to_third_order),
        cmocka_unit_test(an_aquifer_drains_in_time),
        cmocka_unit_test(the_p_laplacian_keeps_its_boundary_values),
        cmocka_unit_test(the_p_laplacian_leaves_a_constant_first_guess),
        cmocka_unit_test(a_copied_component_has_no_flux),
        cmocka_unit_test(every_form_of_free_slip_gives_nusselts_film),
        cmocka_unit_test(a_bar_on_oblique_rollers_contracts_freely),
        cmocka_unit_test(a_roller_takes_a_value_and_a_flux_for_the_rest),
        cmocka_unit_test(an_eighth_of_a_block_stretches_far),
        cmocka_unit_test(a_tube_slides_on_a_curved_roller),
        cmocka_unit_test(symmetry_insulates_scalars_however_many),
        cmocka_unit_test(symmetry_reflects_sound),
        cmocka_unit_test(symmetry_halves_a_standing_electromagnetic_wave),
        cmocka_unit_test(symmetry_halves_a_channel_of_gas),
        cmocka_unit_test(developed_flow_of_a_gas_crosses_open_boundaries),
        cmocka_unit_test(two_coupled_fields_have_two_kinds_of_condition),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
