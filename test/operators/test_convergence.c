/* Equations that are not built in, and those without a reference figure, against exact solutions. */
#include "support/support.h"

/* The L2 error must fall at nearly order degree + 1, and the H1 error at one less. */
static void check_order(const char *cell, int cells, int degree, const char *elements)
{
    const char *format = "<let name='p' value='%d'/><mesh cell='%s' cells='%d'/>%s";
    const dg_norms coarse = take_errors(solved_case(format, degree, cell, cells, elements));
    const dg_norms fine = take_errors(solved_case(format, degree, cell, 2 * cells, elements));
    const double l2 = log2(coarse.l2 / fine.l2), h1 = log2(coarse.h1 / fine.h1);
    if (!(l2 > degree + 0.75 && h1 > degree - 0.2))
        fail_msg("orders %.2f and %.2f at degree %d on a %s: %s", l2, h1, degree, cell, elements);
}

#define MANUFACTURED "<source manufactured='true'/><boundary type='dirichlet' value='s'/><exact value='s'/>"

TEST(a_flux_nonlinear_in_the_gradient)
{
    const char *minimal_surface = "<let name='s' value='sin(x + 2 * y) / 2'/><field degree='p'/>" MANUFACTURED
                                  "<operator type='elliptic' flux='grad(u) / sqrt(1 + norm(grad(u))^2)'/>";
    for (int degree = 1; degree <= 4; degree++)
        check_order(degree % 2 ? "triangle" : "quadrilateral", 4, degree, minimal_surface);
}

TEST(a_source_that_depends_on_u_without_help_from_the_library)
{
    /* Liouville's solution of u'' = exp(u). */
    check_order("line", 8, 3,
                "<let name='s' value='log(2 / (x + 1)^2)'/><field degree='p'/><operator type='poisson'/>"
                "<source value='-exp(u)'/><boundary type='dirichlet' value='s'/><exact value='s'/>");
    check_order(
        "line", 4, 8,
        "<let name='s' value='sin(9 * x)'/><field degree='p'/><operator type='poisson'/>" MANUFACTURED);
}

TEST(a_coupled_system_of_five_in_3d)
{
    check_order("hexahedron", 2, 2,
                "<let name='s' value='[x * y^3, sin(z + x), exp(y), cos(x - y), z^3] / 2'/><field size='5' "
                "degree='p'/>"
                "<operator type='elliptic' flux='(1 + norm(u)^2) * grad(u) + outer(u, grad(u[0])) / 9'/>"
                "<source value='-u[1] * u'/>" MANUFACTURED);
}

TEST(a_hyperbolic_system_without_wave_speeds)
{
    check_order("line", 8, 2,
                "<let name='s' value='[2 + sin(3 * x) / 5, 1 + x^3 / 2]'/><field size='2' "
                "degree='p'/><initial value='s'/>"
                "<operator type='hyperbolic' flux='[u[1], u[1]^2 / u[0] + u[0]^2]' "
                "numerical-flux='hlle'/>" MANUFACTURED);
}

TEST(computed_wave_speeds_give_the_same_scheme_as_known_ones)
{
    const char *format = "<let name='s' value='[4 + sin(x + y), 4, 1, 30]'/><mesh cell='triangle' "
                         "cells='2'/><field size='4' degree='2'/>"
                         "<let name='w' value='[u[1], u[2]] / u[0]'/><let name='p' value='0.4 * (u[3] - u[0] "
                         "* dot(w, w) / 2)'/>"
                         "<initial value='s'/><operator %s/>" MANUFACTURED;
    const double known = take_errors(solved_case(format, "type='euler'")).l2;
    const char *given =
        "type='hyperbolic' flux='[u[0] * w, u[1] * w + [p, 0], u[2] * w + [0, p], (u[3] + p) * w]'";
    assert_near(take_errors(solved_case(format, given)).l2, known, 1e-8 * known);
}

TEST(tensor_diffusion_with_neumann_and_robin_sides)
{
    const char *elements =
        "<let name='s' value='exp(x) * cos(y)'/><let name='K' value='[[2 + x, 0.5], [0.2, 1 + y]]'/>"
        "<let name='g' value='dot(normal, dot(K, grad(s)))'/><field degree='p'/><operator type='poisson' "
        "diffusion='K'/>"
        "<source value='-div(dot(K, grad(s)))'/><boundary on='xmin' type='neumann' value='g'/>"
        "<boundary type='robin' coefficient='3' value='g + 3 * s'/><exact value='s'/>";
    check_order("triangle", 4, 3, elements);
}

TEST(br2_has_full_order)
{
    const char *elements = "<let name='s' value='2 + sin(2 * x + y)'/><field degree='p'/><initial value='2'/>"
                           "<operator type='poisson' diffusion='u' scheme='br2'/>" MANUFACTURED;
    for (int degree = 1; degree <= 4; degree++)
        check_order(degree < 3 ? "triangle" : "quadrilateral", 4, degree, elements);
    check_order("prism", 2, 2, elements);
}

TEST(gas_dynamics_in_1d_and_3d_and_both_variables)
{
    check_order("line", 8, 3,
                "<let name='s' value='[2 + sin(x), 1 + x / 2, 9 + exp(x)]'/><field size='3' "
                "degree='p'/><initial value='s'/>"
                "<operator type='navier-stokes' viscosity='u[0] / 4' variables='entropy' "
                "numerical-flux='roe'/>" MANUFACTURED);
    check_order("hexahedron", 3, 2,
                "<let name='s' value='[2 + sin(x + y) / 3, 1, y * z, x^2, 9 + exp(z)]'/><field size='5' "
                "degree='p'/><initial value='s'/>"
                "<operator type='navier-stokes' viscosity='1' numerical-flux='hllc'/>" MANUFACTURED);
    check_order("hexahedron", 2, 3,
                "<let name='s' value='[2 + sin(x + y) / 3, 1, y * z, x^2, 9 + exp(z)]'/><field size='5' "
                "degree='p'/><initial value='s'/>"
                "<operator type='navier-stokes' viscosity='1' variables='entropy'/>" MANUFACTURED);
}

TEST(maxwell_in_3d_with_a_nonlinear_flux)
{
    const char *format = "<let name='s' value='[sin(y + z), cos(x * z), x * y^3]'/><mesh cell='tetrahedron' "
                         "cells='%d'/><field size='3' degree='2'/>"
                         "<operator type='maxwell' flux='(1 + norm(curl(u))^2 / 20) * curl(u)' "
                         "wavenumber='1'/><boundary type='dirichlet' value='s'/>"
                         "<source value='curl((1 + norm(curl(s))^2 / 20) * curl(s)) - s'/><exact "
                         "value='s'/><initial value='s'/>";
    assert_near(log2(take_errors(solved_case(format, 1)).hcurl / take_errors(solved_case(format, 2)).hcurl),
                2, 0.25);
}

#define KOVASZNAY                                                                                            \
    "<let name='k' value='10 - sqrt(100 + 4 * pi^2)'/><field name='w' size='2' degree='p'/><field name='q' " \
    "degree='p - 1'/>"                                                                                       \
    "<let name='s' value='[1 - exp(k * x) * cos(2 * pi * y), k / (2 * pi) * exp(k * x) * sin(2 * pi * "      \
    "y)]'/>"                                                                                                 \
    "<let name='P' value='-exp(2 * k * x) / 2'/><operator field='w' type='incompressible' viscosity='1 / "   \
    "20'/>"                                                                                                  \
    "<boundary field='w' on='xmax' type='neumann' value='dot(grad(s), normal) / 20 - P * normal'/>"          \
    "<boundary field='w' type='dirichlet' value='s'/>"

TEST(kovasznay_flow)
{
    check_order("triangle", 4, 3, KOVASZNAY "<exact field='w' value='s'/>");
    const char *pressure = "<let name='p' value='3'/><mesh cell='triangle' cells='%d'/>" KOVASZNAY
                           "<exact field='q' value='P'/>";
    const double coarse = take_errors(solved_case(pressure, 4)).l2,
                 fine = take_errors(solved_case(pressure, 8)).l2;
    assert_true(log2(coarse / fine) > 2.75);
    assert_below(fine, 1e-3);
}

TEST(fields_coupled_through_fluxes_and_sources)
{
    check_order(
        "triangle", 4, 2,
        "<field name='a' degree='p'/><field name='b' size='2' degree='p + 1'/><source manufactured='true'/>"
        "<exact field='a' value='sin(x + y)'/><exact field='b' value='[exp(x * y), cos(x)]'/>"
        "<operator field='a' type='elliptic' flux='grad(a) + grad(b[0]) / 3'/><source field='a' value='-a * "
        "b[1]'/>"
        "<operator field='b' type='poisson' diffusion='1 + a^2'/>"
        "<boundary field='a' type='dirichlet' value='sin(x + y)'/><boundary field='b' type='dirichlet' "
        "value='[exp(x * y), cos(x)]'/>");
}

TEST(the_penalty_holds_on_stretched_cells)
{
    const dg_norms errors = take_errors(solved_case(
        "<let name='s' value='x^2 - 1e6 * y^2'/><mesh cell='triangle' cells='4' upper='[1, 1e-3]'/>"
        "<field degree='2'/><operator type='poisson'/>" MANUFACTURED));
    assert_below(errors.l2, 1e-12);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_flux_nonlinear_in_the_gradient),
        cmocka_unit_test(a_source_that_depends_on_u_without_help_from_the_library),
        cmocka_unit_test(a_coupled_system_of_five_in_3d),
        cmocka_unit_test(a_hyperbolic_system_without_wave_speeds),
        cmocka_unit_test(computed_wave_speeds_give_the_same_scheme_as_known_ones),
        cmocka_unit_test(tensor_diffusion_with_neumann_and_robin_sides),
        cmocka_unit_test(br2_has_full_order),
        cmocka_unit_test(gas_dynamics_in_1d_and_3d_and_both_variables),
        cmocka_unit_test(maxwell_in_3d_with_a_nonlinear_flux),
        cmocka_unit_test(kovasznay_flow),
        cmocka_unit_test(fields_coupled_through_fluxes_and_sources),
        cmocka_unit_test(the_penalty_holds_on_stretched_cells),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
