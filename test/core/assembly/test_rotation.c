/* Periodicity under a rotation. A sector must give what the full ring does. */
#include "support/support.h"

/* A fifth of a ring, or all of it, about an axis that misses the origin. */
#define RING                                                                                                 \
    "<let name='n' value='%d'/><mesh cell='%s' lower='[1, 0%s]' upper='[2, 0.4 * pi * n%s]' cells='[2, 3 * " \
    "n%s]' periodic='y'"                                                                                     \
    " mapping='[3 + x * cos(y), x * sin(y)%s]' degree='2'/><let name='a' value='atan2(y, x - 3)'/>"          \
    "<let name='r' value='hypot(x - 3, y)'/><let name='er' value='[cos(a), sin(a)%s]'/>"                     \
    "<let name='et' value='[-sin(a), cos(a)%s]'/><let name='dim' value='%d'/><let name='wave' value='sin(5 " \
    "* a + r)'/>"

static dg_case *ring(int fifths, dg_cell_type type, const char *elements)
{
    const bool flat = dg_references[type].dim == 2;
    const char *zero = flat ? "" : ", 0", *one = flat ? "" : ", 1";
    return solved_case(RING "%s", fifths, dg_references[type].name, zero, one, one, flat ? "" : ", z", zero,
                       zero, dg_references[type].dim, elements);
}

static void check_sector(dg_cell_type type, const char *elements)
{
    const double whole = take_value(ring(5, type, elements), "J");
    assert_true(fabs(whole) > 1e-3);
    assert_near(5 * take_value(ring(1, type, elements), "J") / whole, 1, 1e-9);
}

TEST(an_orthotropic_solid_is_twisted_on_every_cell_type)
{
    for (dg_cell_type type = DG_TRIANGLE; type <= DG_PYRAMID; type++)
        check_sector(
            type,
            "<field size='dim'/><let name='e' value='grad(u) + transpose(grad(u))'/>"
            "<operator type='elliptic' flux='e + 4 * dot(et, dot(e, et)) * outer(et, et)' scheme='br2'/>"
            "<source value='et * (2 + wave) + er * wave'/><boundary on='xmin' type='dirichlet' value='0'/>"
            "<boundary type='neumann'/><functional name='J' value='dot(u, et + er * wave)'/>");
}

TEST(a_coefficient_may_jump_on_the_periodic_faces)
{
    check_sector(DG_QUADRILATERAL,
                 "<field degree='2'/><let name='turn' value='(a + 2 * pi) / (0.4 * pi)'/>"
                 "<let name='k' value='if(turn - floor(turn) &lt; 1 / 3, 1, 30)'/>"
                 "<operator type='poisson' diffusion='k'/><operator type='advection' velocity='9 * r * et'/>"
                 "<source value='1 + wave'/><boundary type='dirichlet' value='0'/><functional name='J' "
                 "value='u^2 * 1e4'/>");
}

TEST(a_swirling_gas_marches)
{
    check_sector(
        DG_TRIANGLE,
        "<field size='4' degree='2'/><operator type='navier-stokes' viscosity='0.01' numerical-flux='roe'/>"
        "<let name='w' value='0.5 * et + 0.1 * wave * er'/><initial value='[1 + wave / 9, w[0], w[1], 3]'/>"
        "<boundary type='slip-wall'/><time end='0.1' step='0.002'/>"
        "<functional name='J' value='wave * dot([u[1], u[2]], er)'/>");
}

TEST(a_gas_in_entropy_variables_and_a_liquid_are_stirred)
{
    check_sector(
        DG_QUADRILATERAL,
        "<field size='4' degree='2'/><operator type='navier-stokes' viscosity='0.1' variables='entropy'/>"
        "<initial value='[1, 0, 0, 2.5]'/><boundary on='xmin' type='isothermal-wall' temperature='1' "
        "velocity='et * (2 + wave) / 9'/>"
        "<boundary type='isothermal-wall' temperature='1'/><functional name='J' value='u[1]^2 + u[2]^2'/>");
    check_sector(DG_TRIANGLE,
                 "<field name='w' size='2' degree='2'/><field name='p'/><operator field='w' "
                 "type='incompressible' viscosity='0.1'/>"
                 "<source field='w' value='et * (1 + wave)'/><boundary field='w' type='dirichlet' value='0'/>"
                 "<functional name='J' value='dot(w, w) + p^2'/>");
}

TEST(the_jacobian_matches_finite_differences)
{
    dg_error error = {0};
    dg_case *sector = ring(
        1, DG_PRISM,
        "<field size='4' parts='scalar, vector'/><let name='w' value='[u[1], u[2], u[3]]'/>"
        "<operator type='hyperbolic' flux='outer(u, w + et)' wave-speeds='dot(normal, et + w) * [1, 2]'/>"
        "<operator type='elliptic' flux='(1 + u[0]^2) * grad(u)'/><boundary type='dirichlet' "
        "value='[wave, et[0], et[1], 1] / 9'/>");
    dg_assembler *assembler = dg_assembler_create(sector->problem, sector->solution->space, &error);
    assert_below(dg_check_jacobian(assembler, 0, sector->solution->values, &error), 1e-8);
    dg_assembler_destroy(assembler);
    assert_ok(&error);
    dg_case_destroy(sector);
}

TEST(a_field_of_unknown_parts_is_refused)
{
    dg_error error = {0};
    dg_case *sector = case_from(NULL, &error,
                                "<mesh cell='triangle' lower='[1, 0]' upper='[2, 1]' cells='2' periodic='y'"
                                " mapping='x * [cos(y), sin(y)]'/><field size='3'/><operator "
                                "type='poisson'/><boundary type='dirichlet' value='0'/>");
    dg_case_run(sector, NULL, &error);
    assert_fails(&error, DG_BAD_INPUT, "which components of u are vectors");
    dg_case_destroy(sector);
}

TEST(two_sides_of_a_square_are_joined_by_a_quarter_turn)
{
    dg_error error = {0};
    dg_mesh *square = test_mesh(DG_QUADRILATERAL, 3, 0);
    const double none[2] = {0};
    dg_mesh *joined = dg_mesh_periodic_rotated(square, (const double[]){0, -1, 1, 0}, none, &error);
    assert_ok(&error);
    assert_int_equal(joined->faces.count, square->faces.count - 3);
    assert_null(dg_mesh_periodic_rotated(square, (const double[]){0, 1, 1, 0}, none, &error));
    assert_fails(&error, DG_BAD_INPUT, "mirrors");
    assert_null(dg_mesh_periodic_rotated(square, (const double[]){0.6, -0.8, 0.8, 0.6}, none, &error));
    assert_fails(&error, DG_BAD_INPUT, "carries no boundary face");
    dg_mesh_destroy(square);
    dg_mesh_destroy(joined);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_orthotropic_solid_is_twisted_on_every_cell_type),
        cmocka_unit_test(a_coefficient_may_jump_on_the_periodic_faces),
        cmocka_unit_test(a_swirling_gas_marches),
        cmocka_unit_test(a_gas_in_entropy_variables_and_a_liquid_are_stirred),
        cmocka_unit_test(the_jacobian_matches_finite_differences),
        cmocka_unit_test(a_field_of_unknown_parts_is_refused),
        cmocka_unit_test(two_sides_of_a_square_are_joined_by_a_quarter_turn),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
