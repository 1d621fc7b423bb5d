/* What a steady problem leaves free, and the balance that it then needs. */
#include "support/support.h"

static const char *const solvers[] = {"umfpack", "gmres"};

#define STEEL "<operator type='elliptic' flux='80e9 * (grad(u) + transpose(grad(u)) + div(u) * I)'/>"

/* The run must fail before any continuation, with these words. */
static void check_unbalanced(const char *elements, const char *words)
{
    for (int i = 0; i < DG_COUNT(solvers); i++) {
        dg_error error = {0};
        dg_case *source = case_from(NULL, &error, "%s<solver linear='%s'/>", elements, solvers[i]);
        assert_ok(&error);
        dg_run run = {0};
        dg_run_case(&run, source, &error);
        assert_fails(&error, DG_NOT_CONVERGED, words);
        assert_below(run.progress.newton_steps, 10);
        dg_run_free(&run);
        dg_case_destroy(source);
    }
}

/* Air between walls at 300 K and 600 K has a linear temperature, so its mass gives p = rho R 300 / log 2. */
TEST(a_sealed_gas_keeps_its_mass)
{
    static const char *const variables[] = {"conserved", "entropy"};
    for (int v = 0; v < DG_COUNT(variables); v++)
        for (int i = 0; i < DG_COUNT(solvers); i++) {
            dg_case *cell = solved_case(
                "<mesh cell='triangle' upper='[1e-4, 2e-5]' cells='[6, 1]'/><field size='4' degree='3'/>"
                "<operator type='navier-stokes' viscosity='1.8e-5' variables='%s'/><solver linear='%s'/>"
                "<boundary on='xmin, xmax' type='isothermal-wall' temperature='287 * (300 + 3e6 * x)'/>"
                "<boundary type='adiabatic-wall'/><initial value='[1.2, 0, 0, 2.5e5]'/>"
                "<functional name='rho' value='u[0] / 2e-9'/><functional name='p' value='0.4 * u[3] / "
                "2e-9'/>",
                variables[v], solvers[i]);
            dg_error error = {0};
            assert_near(dg_case_value(cell, "rho", &error), 1.2, 1e-11);
            assert_near(take_value(cell, "p"), 1.2 * 287 * 300 / log(2), 0.1);
        }
}

/* The drum's velocity is not quite along its faces, and still no gas may cross them. In rigid rotation the
 * density grows as exp(omega^2 r^2 / 2 R T). */
TEST(a_gas_in_a_turning_drum_keeps_its_mass)
{
    static const char *const inner_walls[] = {"'isothermal-wall' temperature='86100'", "'adiabatic-wall'"};
    for (int i = 0; i < DG_COUNT(inner_walls); i++) {
        dg_case *drum = solved_case(
            "<mesh cell='quadrilateral' lower='[0.025, 0]' upper='[0.05, 2 * pi]' cells='[2, 16]' "
            "periodic='y'"
            " mapping='x * [cos(y), sin(y)]' degree='3'/><field size='4' degree='3'/>"
            "<operator type='navier-stokes' viscosity='1.8e-5'/><let name='w' value='3000 * [-y, x]'/>"
            "<boundary on='xmin' type=%s velocity='w'/>"
            "<boundary type='isothermal-wall' temperature='86100' velocity='w'/>"
            "<initial value='1e-3 * [1, w[0], w[1], 2.5 * 86100 + dot(w, w) / 2]'/>"
            "<functional name='gain' value='(u[0] / 1e-3 - 1) / 0.05^2'/><probe name='rim' at='[0.05, 0]' "
            "value='u[0]'/>",
            inner_walls[i]);
        dg_error error = {0};
        const double k = 150.0 * 150 / (2 * 86100);
        assert_below(dg_case_value(drum, "gain", &error), 1e-11);
        assert_near(take_value(drum, "rim"), 1e-3 * 0.75 * k / -expm1(-0.75 * k), 2e-7);
    }
}

/* With no heat lost either, the gas comes to rest with the energy it had. */
TEST(an_insulated_gas_keeps_its_energy_too)
{
    dg_case *tube =
        solved_case("<mesh cell='line' cells='4'/><field size='3' degree='2'/>"
                    "<operator type='navier-stokes' viscosity='0.05'/><boundary type='adiabatic-wall'/>"
                    "<initial value='[1 + x, 0.2 * x * (1 - x), 2 + 2 * x]'/><exact value='[1.5, 0, 3]'/>");
    assert_below(take_errors(tube).l2, 1e-11);
}

TEST(a_pure_neumann_problem_keeps_its_mean)
{
    for (int i = 0; i < DG_COUNT(solvers); i++) {
        dg_case *slab = solved_case(
            "<mesh cell='tetrahedron' upper='0.1' cells='2'/><field degree='2'/><solver linear='%s'/>"
            "<operator type='poisson' diffusion='50'/><source value='1e6'/><initial value='300'/>"
            "<boundary on='xmax' type='neumann' value='-1e5'/><boundary type='neumann'/>"
            "<exact value='-1e4 * x^2'/><functional name='mean' value='1000 * u'/>",
            solvers[i]);
        dg_error error = {0};
        assert_near(dg_case_value(slab, "mean", &error), 300, 1e-10);
        assert_below(take_errors(slab).l2, 1e-11);
    }
}

/* The data balance on the true sector, which the cells only approximate. */
TEST(a_balance_need_hold_only_to_within_quadrature_and_geometry)
{
    for (int degree = 1; degree <= 2; degree++) {
        dg_case *sector = solved_case(
            "<mesh cell='triangle' lower='[1, 0]' upper='[2, 1]' cells='6' mapping='x * [cos(y), sin(y)]' "
            "degree='%d'/>"
            "<field degree='2'/><operator type='poisson'/><source value='-4'/>"
            "<boundary on='xmin' type='neumann' value='-2'/><boundary on='xmax' type='neumann' value='4'/>"
            "<boundary type='neumann'/><exact value='x^2 + y^2'/>",
            degree);
        assert_below(take_errors(sector).l2, degree == 1 ? 5e-3 : 2e-4);
    }
}

TEST(an_imbalance_is_an_error_that_gives_its_size)
{
    check_unbalanced("<mesh cell='hexahedron' cells='2'/><field/><operator type='poisson' diffusion='1e-9'/>"
                     "<source value='1e-6'/><boundary on='zmax' type='neumann' value='-0.999e-6'/>"
                     "<boundary type='neumann'/>",
                     "1e-09");
    check_unbalanced("<mesh cell='line' cells='8' periodic='x'/><field degree='2'/>"
                     "<operator type='poisson' diffusion='1 + u^2'/><operator type='advection' velocity='1'/>"
                     "<source value='0.25 + sin(2 * pi * x)'/>",
                     "0.25");
}

TEST(a_free_body_is_solved_but_for_its_rigid_motions)
{
    for (int i = 0; i < DG_COUNT(solvers); i++) {
        dg_case *bar = solved_case("<mesh cell='hexahedron' lower='[10, 0, 0]' upper='[12, 1, 1]' cells='2'/>"
                                   "<field size='3'/>" STEEL "<solver linear='%s'/>"
                                   "<boundary on='xmin, xmax' type='neumann' value='1e8 * normal'/>"
                                   "<boundary type='neumann'/><exact value='5e-4 * [x, -y / 4, -z / 4]'/>",
                                   solvers[i]);
        assert_below(take_errors(bar).l2, 1e-14);
    }
}

/* A stretch s in both directions takes the dead load (mu + lambda) (s^2 - 1) s. */
TEST(a_free_hyperelastic_body_is_stretched)
{
    dg_case *sheet =
        solved_case("<mesh cell='triangle' cells='2'/><field size='2'/>"
                    "<operator type='hyperelastic' material='saint-venant-kirchhoff' mu='1e6' lambda='1e6'/>"
                    "<boundary type='neumann' value='2e6 * 0.21 * 1.1 * normal'/>"
                    "<functional name='area' value='det(F)'/>");
    assert_near(take_value(sheet, "area"), 1.21, 1e-12);
}

TEST(a_body_on_an_oblique_roller_may_slide)
{
    dg_case *block = solved_case(
        "<mesh cell='triangle' cells='2' mapping='[0.8 * x - 0.6 * y, 0.6 * x + 0.8 * y]' degree='1'/>"
        "<field size='2'/>" STEEL "<boundary on='ymin' type='dirichlet' along='normal' value='0'/>"
        "<boundary on='ymax' type='neumann' value='-1e8 * normal'/><boundary type='neumann'/>"
        "<functional name='sinking' on='ymax' value='-dot(u, normal)'/>");
    assert_near(take_value(block, "sinking"), 5e-4 * 0.9375, 1e-15);
}

TEST(a_free_body_needs_its_forces_and_moments_to_balance)
{
    check_unbalanced("<mesh cell='triangle' cells='2'/><field size='2'/>" STEEL
                     "<source value='[0, -77000]'/><boundary type='neumann'/>",
                     "77000");
    check_unbalanced(
        "<mesh cell='triangle' cells='2'/><field size='2'/>" STEEL
        "<boundary on='xmin, xmax' type='neumann' value='[0, 500 * normal[0]]'/><boundary type='neumann'/>",
        "moments");
}

/* Kolmogorov's flow, to which any uniform stream could be added. */
TEST(a_flow_between_slip_walls_keeps_its_momentum)
{
    dg_case *channel = solved_case(
        "<mesh cell='triangle' cells='3' periodic='x'/><field name='w' size='2' degree='2'/><field name='p'/>"
        "<operator field='w' type='incompressible' viscosity='1e-3' convection='false'/>"
        "<source field='w' value='[1e-3 * pi^2 * cos(pi * y), 0]'/><boundary field='w' type='symmetry'/>"
        "<solver continuation='false'/><functional name='square' value='(w[0] - cos(pi * y))^2'/>");
    assert_below(sqrt(take_value(channel, "square")), 5e-3);
}

TEST(a_flow_between_slip_walls_needs_its_forces_to_balance)
{
    check_unbalanced("<mesh cell='triangle' cells='3' periodic='x'/><field name='w' size='2' degree='2'/>"
                     "<field name='p'/><operator field='w' type='incompressible' viscosity='1e-3'/>"
                     "<source field='w' value='[0.125, 0]'/><boundary field='w' type='symmetry'/>",
                     "0.125");
}

/* A <-> B with b = 3 a keeps a + b. 2 A <-> B with b = a^2 keeps a + 2 b. */
TEST(reactions_keep_a_sum_of_species)
{
    for (int i = 0; i < DG_COUNT(solvers); i++) {
        dg_case *isomers = solved_case(
            "<mesh cell='triangle' cells='3'/><field size='2'/><operator type='poisson' diffusion='0.1'/>"
            "<source value='(3 * u[0] - u[1]) * [-1, 1]'/><boundary type='neumann'/><initial value='[8 * x, "
            "0]'/>"
            "<solver linear='%s'/><probe name='a' at='[0.2, 0.7]' value='u[0]'/>",
            solvers[i]);
        assert_near(take_value(isomers, "a"), 1, 1e-11);
        dg_case *dimers = solved_case(
            "<mesh cell='line' cells='4'/><field name='a' degree='2'/><field name='b'/><let name='r' "
            "value='a^2 - b'/>"
            "<operator field='a' type='poisson'/><operator field='b' type='poisson' diffusion='0.3'/>"
            "<source field='a' value='-2 * r'/><source field='b' value='r'/><boundary field='a' "
            "type='neumann'/>"
            "<boundary field='b' type='neumann'/><initial field='a' value='10'/><solver linear='%s'/>"
            "<probe name='b' at='0.3' value='b'/>",
            solvers[i]);
        assert_near(take_value(dimers, "b"), 4, 1e-11);
    }
}

/* Sedimentation against diffusion: the free mode is exp(-2 x), and not a constant. */
TEST(a_suspension_settles_with_its_mass)
{
    dg_case *column = solved_case("<mesh cell='line' cells='8'/><field degree='3'/><operator type='poisson'/>"
                                  "<operator type='advection' velocity='-2'/><boundary type='symmetry'/>"
                                  "<initial value='1'/><probe name='bottom' at='0'/>");
    assert_near(take_value(column, "bottom"), 2 / (1 - exp(-2)), 1e-8);
}

static dg_dual coordinate(const dg_points *at, void *data)
{
    (void)data;
    return dg_coordinate(at, 0);
}

/* Three rods: the first is held at 7, and the others each keep their own mean. */
TEST(each_part_of_a_mesh_keeps_its_own_constant)
{
    const dg_elements blocks[] = {
        {.type = DG_LINE, .count = 4, .nodes = (const int[]){0, 1, 2, 3, 5, 6, 3, 4}},
        {.type = DG_POINT, .count = 1, .nodes = (const int[]){0}, .tags = (const int[]){1}}};
    const dg_mesh_arrays arrays = {.dim = 1,
                                   .node_count = 7,
                                   .coordinates = (const double[]){0, 1, 2, 3, 6, 8, 9},
                                   .block_count = 2,
                                   .blocks = blocks};
    for (int i = 0; i < DG_COUNT(solvers); i++) {
        dg_error error = {0};
        dg_mesh *mesh = dg_mesh_create(&arrays, &error);
        dg_space *space = dg_space_create(mesh, 1, &(dg_field){.degree = 2}, &error);
        dg_solution *solution = dg_solution_create(space, &error);
        dg_problem *problem = dg_problem_create(dg_poisson_create((dg_function){0}, NULL, &error), &error);
        dg_linear_solver *solver = i ? dg_gmres_create(&error) : dg_umfpack_create(&error);
        dg_problem_add_bc(problem, 0, &(dg_selection){.on = "1"},
                          dg_dirichlet_create((dg_function){.constant = 7}, &error), &error);
        dg_problem_add_bc(problem, 0, NULL, dg_neumann_create((dg_function){0}, &error), &error);
        dg_solution_project(solution, 0, (dg_function){.of_position = coordinate}, &error);
        dg_solve(problem, solution, &(dg_solver_options){.linear_solver = solver}, NULL, &error);
        static const double points[] = {0.9, 2.1, 8.1}, expected[] = {7, 4, 8.5};
        for (int k = 0; k < DG_COUNT(points); k++) {
            double value = NAN;
            dg_solution_probe(solution, 0, (dg_function){0}, &points[k], 1, &value, &error);
            assert_ok(&error);
            assert_near(value, expected[k], 1e-11);
        }
        dg_linear_solver_destroy(solver);
        dg_problem_destroy(problem);
        dg_solution_destroy(solution);
        dg_space_destroy(space);
        dg_mesh_destroy(mesh);
    }
}

/* At the first guess of 0 K the Jacobian leaves a constant free, but the problem does not. */
TEST(radiation_alone_fixes_a_temperature)
{
    for (int i = 0; i < DG_COUNT(solvers); i++) {
        dg_case *panel = solved_case(
            "<mesh cell='prism' upper='[0.1, 0.1, 0.02]' cells='2'/><field name='T'/><solver linear='%s'/>"
            "<operator type='poisson' diffusion='0.5'/><boundary on='zmin' type='neumann' value='1361'/>"
            "<boundary on='zmax' type='neumann' value='-5.67e-8 * T^4'/><boundary type='neumann'/>"
            "<exact value='(1361 / 5.67e-8)^0.25 + 2722 * (0.02 - z)'/><probe name='back' at='[0.03, 0.03, "
            "0.02]'/>",
            solvers[i]);
        assert_near(take_value(panel, "back"), pow(1361 / 5.67e-8, 0.25), 1e-9);
    }
}

/* The first guess has no velocity across the duct, and must not be given one. */
TEST(a_level_is_not_guessed_for_a_component_that_newton_can_find)
{
    dg_case *duct = solved_case(
        "<mesh cell='quadrilateral' cells='2'/><field size='4'/><operator type='euler' variables='entropy'/>"
        "<let name='s' value='[1, 0.4, 0, 2.58]'/><boundary on='ymin' type='slip-wall'/><boundary "
        "type='far-field' value='s'/>"
        "<initial value='[1, 0.2, 0, 2.8]'/><exact value='s'/><solver continuation='false' max-steps='7'/>");
    assert_below(take_errors(duct).l2, 1e-12);
}

/* A Biot number of 1e-9 is small, but it decides the temperature. */
TEST(a_weak_loss_is_not_taken_for_none)
{
    dg_case *chip = solved_case("<mesh cell='quadrilateral' upper='1e-4' cells='3'/><field degree='2'/>"
                                "<operator type='poisson' diffusion='400'/><source value='8000'/>"
                                "<boundary type='robin' coefficient='0.004' value='0.004 * 300'/>"
                                "<functional name='mean' value='1e8 * u'/>");
    assert_near(take_value(chip, "mean"), 350, 1e-4);
}

/* u = cos(pi x) cos(pi y) + 5, so the adjoint problem is singular too, and the goal reads the constant. */
TEST(adaptivity_keeps_the_constant_and_finds_the_goal)
{
    for (int i = 0; i < DG_COUNT(solvers); i++) {
        dg_case *plate = solved_case(
            "<mesh cell='quadrilateral' cells='4'/><field degree='2'/><operator type='poisson'/>"
            "<source value='2 * pi^2 * cos(pi * x) * cos(pi * y)'/><boundary type='neumann'/><initial "
            "value='5'/>"
            "<functional name='goal' value='u * x * y'/><adapt goal='goal' levels='3'/><solver linear='%s'/>",
            solvers[i]);
        assert_near(take_value(plate, "goal"), 1.25 + 4 / pow(acos(-1), 4), 5e-7);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sealed_gas_keeps_its_mass),
        cmocka_unit_test(a_gas_in_a_turning_drum_keeps_its_mass),
        cmocka_unit_test(an_insulated_gas_keeps_its_energy_too),
        cmocka_unit_test(a_pure_neumann_problem_keeps_its_mean),
        cmocka_unit_test(a_balance_need_hold_only_to_within_quadrature_and_geometry),
        cmocka_unit_test(an_imbalance_is_an_error_that_gives_its_size),
        cmocka_unit_test(a_free_body_is_solved_but_for_its_rigid_motions),
        cmocka_unit_test(a_free_hyperelastic_body_is_stretched),
        cmocka_unit_test(a_body_on_an_oblique_roller_may_slide),
        cmocka_unit_test(a_free_body_needs_its_forces_and_moments_to_balance),
        cmocka_unit_test(a_flow_between_slip_walls_keeps_its_momentum),
        cmocka_unit_test(a_flow_between_slip_walls_needs_its_forces_to_balance),
        cmocka_unit_test(reactions_keep_a_sum_of_species),
        cmocka_unit_test(a_suspension_settles_with_its_mass),
        cmocka_unit_test(each_part_of_a_mesh_keeps_its_own_constant),
        cmocka_unit_test(radiation_alone_fixes_a_temperature),
        cmocka_unit_test(a_level_is_not_guessed_for_a_component_that_newton_can_find),
        cmocka_unit_test(a_weak_loss_is_not_taken_for_none),
        cmocka_unit_test(adaptivity_keeps_the_constant_and_finds_the_goal),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
