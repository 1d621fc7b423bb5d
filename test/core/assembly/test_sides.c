/* Data that jump on faces or depend on the normal, and selections that rounding must not decide. */
#include "support/support.h"

static const char *const schemes[] = {"sipg", "nipg", "br2"};
static const char *const cells[] = {"line",        "triangle",   "quadrilateral",
                                    "tetrahedron", "hexahedron", "prism"};

/* Brick and wool in series. No rounding is kind to these coordinates. */
TEST(each_side_sees_its_own_coefficient_however_it_is_written)
{
    static const char *const laws[] = {"if(x &lt; 0.2, 0.8, 0.04)", "if(x &lt;= 0.2, 0.8, 0.04)",
                                       "0.42 - 0.38 * sign(x - 0.2)", "0.8 - 0.76 * floor(x / 0.2)"};
    for (int c = 0; c < DG_COUNT(cells); c++)
        for (int i = 0; i < DG_COUNT(laws); i++) {
            dg_case *wall = solved_case(
                "<mesh cell='%s' upper='0.3' cells='3'/><field/><operator type='poisson' diffusion='%s'/>"
                "<boundary on='xmin, xmax' type='dirichlet' value='110 * x / 3'/><boundary type='neumann'/>"
                "<exact value='if(x &lt; 0.2, 5 * x, 100 * x - 19)'/>",
                cells[c], laws[i]);
            assert_below(take_errors(wall).l2, 1e-13);
        }
}

TEST(a_coefficient_jumps_on_an_oblique_face_far_from_the_origin)
{
    dg_case *wall = solved_case("<mesh cell='triangle' cells='4' mapping='[5e5 + 0.8 * x - 0.6 * y, 4e6 + "
                                "0.6 * x + 0.8 * y]' degree='1'/>"
                                "<let name='s' value='0.8 * (x - 5e5) + 0.6 * (y - 4e6)'/><field/>"
                                "<let name='U' value='if(s &lt; 0.5, s, 0.5 + (s - 0.5) / 100)'/>"
                                "<operator type='poisson' diffusion='if(s &lt; 0.5, 1, 100)'/>"
                                "<boundary type='dirichlet' value='U'/><exact value='U'/>");
    assert_below(take_errors(wall).l2, 2e-9);
}

/* Two rings, of which the outer conducts ten times as well: u is linear in log r in each. */
TEST(a_coefficient_jumps_on_a_curved_face)
{
    dg_case *pipe = solved_case(
        "<mesh cell='quadrilateral' lower='[1, 0]' upper='[3, 1]' cells='[8, 3]' mapping='x * [cos(y), "
        "sin(y)]'/>"
        "<let name='r' value='hypot(x, y)'/><field degree='2'/>"
        "<operator type='poisson' diffusion='if(r &lt; 2, 1, 10)'/>"
        "<boundary on='xmin' type='dirichlet' value='0'/><boundary on='xmax' type='dirichlet' value='1'/>"
        "<boundary type='neumann'/><functional name='flow' type='force' on='xmin' direction='1'/>");
    assert_near(fabs(take_value(pipe, "flow")), 1 / (log(2) + log(1.5) / 10), 2e-5);
}

/* What flows is conserved, so the density doubles where the belt is half as fast. */
TEST(a_velocity_jumps)
{
    dg_case *belt = solved_case("<mesh cell='line' upper='0.9' cells='9'/><field degree='2'/>"
                                "<operator type='advection' velocity='if(x &lt; 0.3, 2, 1)'/>"
                                "<boundary on='xmin' type='dirichlet' value='1'/><boundary type='neumann'/>"
                                "<exact value='if(x &lt; 0.3, 1, 2)'/>");
    assert_below(take_errors(belt).l2, 1e-12);
}

static dg_dual layers_of_position(const dg_points *at, void *data)
{
    return dg_select(dg_less(dg_coordinate(at, 0), 1.0 / 3), 1.0, *(const double *)data);
}

static dg_dual layers_of_state(const dg_points *at, dg_dual u, dg_dual grad_u, void *data)
{
    (void)u;
    (void)grad_u;
    return layers_of_position(at, data);
}

static void plain_layers(const double *x, double t, double *values, void *data)
{
    (void)t;
    values[0] = x[0] < 1.0 / 3 ? 1 : *(const double *)data;
}

static void layered_solution(const double *x, double t, double *values, void *data)
{
    (void)t;
    values[0] = fmin(x[0], 1.0 / 3) + fmax(x[0] - 1.0 / 3, 0) / *(const double *)data;
}

TEST(callbacks_of_all_kinds_may_jump)
{
    double contrast = 1e6;
    const dg_function exact = {.plain = layered_solution, .data = &contrast};
    const dg_function laws[] = {{.of_position = layers_of_position, .data = &contrast},
                                {.of_state = layers_of_state, .data = &contrast},
                                {.plain = plain_layers, .data = &contrast}};
    for (dg_cell_type type = DG_LINE; type <= DG_PYRAMID; type++)
        for (int i = 0; i < DG_COUNT(laws); i++) {
            dg_error error = {0};
            dg_mesh *mesh = test_mesh(type, 3, 0);
            dg_space *space = dg_space_create(mesh, 1, &(dg_field){.degree = 1}, &error);
            dg_solution *solution = dg_solution_create(space, &error);
            dg_problem *problem = dg_problem_create(dg_poisson_create(laws[i], NULL, &error), &error);
            dg_problem_add_bc(problem, 0, NULL, dg_dirichlet_create(exact, &error), &error);
            dg_solve(problem, solution, NULL, NULL, &error);
            const double l2 = dg_solution_errors(solution, 0, exact, &error).l2;
            assert_ok(&error);
            assert_below(l2, 1e-12);
            dg_problem_destroy(problem);
            dg_solution_destroy(solution);
            dg_space_destroy(space);
            dg_mesh_destroy(mesh);
        }
}

/* u = g(x) sin(2 y + 1) / k, with g(1/2) = 0, is continuous and so is its normal flux. */
#define TWO_LAYERS                                                                                       \
    "<mesh cell='triangle' cells='%d'/><field degree='2'/><let name='k' value='if(x &lt; 0.5, 1, %g)'/>" \
    "<let name='U' value='sinh(2 * x - 1) * sin(2 * y + 1) / k'/><exact value='U'/>"                     \
    "<operator type='poisson' diffusion='k' scheme='%s'/><boundary type='dirichlet' value='U'/>"

TEST(contrast_costs_no_accuracy_on_either_side)
{
    for (int i = 0; i < DG_COUNT(schemes); i++)
        for (int power = -12; power <= 12; power += 8) {
            dg_case *layers = solved_case(TWO_LAYERS "<functional name='square' value='(k * (u - U))^2'/>", 8,
                                          pow(10, power), schemes[i]);
            assert_below(sqrt(take_value(layers, "square")), 2e-4);
        }
}

static int iterations_at(double contrast, const char *scheme)
{
    dg_error error = {0};
    dg_case *layers = case_from(NULL, &error, TWO_LAYERS "<solver linear='gmres'/>", 16, contrast, scheme);
    assert_ok(&error);
    dg_run run = {0};
    dg_run_case(&run, layers, &error);
    assert_ok(&error);
    const int iterations = run.progress.linear_iterations;
    assert_int_equal(run.notices.count, 0);
    dg_run_free(&run);
    dg_case_destroy(layers);
    return iterations;
}

TEST(contrast_costs_no_iterations)
{
    for (int i = 0; i < DG_COUNT(schemes); i++) {
        const int uniform = iterations_at(1, schemes[i]);
        for (int power = 4; power <= 12; power += 4)
            assert_below(iterations_at(pow(10, power), schemes[i]), 1.3 * uniform);
    }
}

/* Both layers bear the same shear and normal stress. */
TEST(a_soft_layer_is_bonded_to_a_stiff_one)
{
    for (int i = 0; i < DG_COUNT(schemes); i++) {
        dg_case *bearing = solved_case(
            "<mesh cell='triangle' cells='[3, 4]' periodic='x'/><field size='2'/>"
            "<let name='mu' value='if(y &lt; 0.5, 1e12, 1)'/>"
            "<operator type='elliptic' flux='mu * (grad(u) + transpose(grad(u)) + div(u) * I)' scheme='%s'/>"
            "<boundary on='ymin' type='dirichlet' value='0'/><boundary type='neumann' value='[1, -3]'/>"
            "<functional name='square' value='norm(mu * grad(u) - [[0, 1], [0, -1]])^2'/>",
            schemes[i]);
        assert_below(sqrt(take_value(bearing, "square")), 1e-12);
    }
}

TEST(two_fluids_in_layers_bear_the_same_shear)
{
    for (int i = 0; i < DG_COUNT(schemes); i++)
        for (int power = 4; power <= 12; power += 8) {
            dg_case *gap = solved_case(
                "<mesh cell='quadrilateral' cells='[3, 4]' periodic='x'/><field name='w' size='2' "
                "degree='2'/>"
                "<field name='p'/><let name='nu' value='if(y &lt; 0.5, %g, 1)'/>"
                "<operator field='w' type='incompressible' viscosity='nu' convection='false' scheme='%s'/>"
                "<boundary field='w' on='ymin' type='dirichlet' value='0'/>"
                "<boundary field='w' type='neumann' value='[1, -2]'/>"
                "<functional name='square' value='(nu * grad(w)[0, 1] - 1)^2 + (p - 2)^2'/>",
                pow(10, power), schemes[i]);
            assert_below(sqrt(take_value(gap, "square")), 1e-12);
        }
}

/* Each condition selects one whole side of a box with edges of 0.7, or nothing. */
TEST(rounding_decides_no_selection)
{
    static const struct {
        const char *where;
        double sides;
    } selections[] = {{"x &lt;= 0", 1},
                      {"x == 0", 1},
                      {"x &lt; 1e-14", 1},
                      {"y >= 0.7", 1},
                      {"y == 0.7", 1},
                      {"y > 0.7 - 1e-14", 1},
                      {"abs(y - 0.7) &lt; 1e-14", 1},
                      {"normal[0] == 1", 1},
                      {"x &lt;= 0 or y > 0.7", 1},
                      {"x &lt; 0 or y >= 0.7", 1}};
    for (int c = 1; c < DG_COUNT(cells); c++)
        for (int i = 0; i < DG_COUNT(selections); i++) {
            dg_case *box =
                solved_case("<mesh cell='%s' upper='0.7' cells='3'/><field degree='0'/>"
                            "<operator type='advection' velocity='0'/><source value='1 - u'/>"
                            "<boundary type='neumann'/><functional name='area' where='%s' value='1'/>",
                            cells[c], selections[i].where);
            assert_near(take_value(box, "area"), selections[i].sides * (c < 3 ? 0.7 : 0.49), 1e-14);
        }
}

/* By symmetry, one side at 1 puts the mean at one over the number of sides. */
TEST(rounding_decides_no_boundary_value)
{
    static const char *const lids[] = {"y >= 0.7",  "y == 0.7",     "y > 0.7 - 1e-14",
                                       "x &lt;= 0", "x &lt; 1e-14", "normal[1] > 0.5"};
    for (int dim = 2; dim <= 3; dim++)
        for (int i = 0; i < DG_COUNT(lids); i++) {
            dg_case *box =
                solved_case("<mesh cell='%s' upper='0.7' cells='3'/><field/><operator type='poisson'/>"
                            "<boundary type='dirichlet' value='if(%s, 1, 0)'/>"
                            "<functional name='mean' value='u / 0.7^%d'/>",
                            dim == 2 ? "quadrilateral" : "hexahedron", lids[i], dim);
            assert_near(take_value(box, "mean"), 0.5 / dim, 1e-13);
        }
}

TEST(data_may_depend_on_the_normal)
{
    dg_case *ring = solved_case(
        "<mesh cell='triangle' lower='[1, 0]' upper='[2, 2]' cells='3' mapping='x * [cos(y), sin(y)]'/>"
        "<field degree='2'/><operator type='poisson'/><let name='U' value='3 * x - y'/><exact value='U'/>"
        "<boundary type='robin' coefficient='2 + normal[0]' value='dot([3, -1], normal) + (2 + normal[0]) * "
        "U'/>");
    assert_below(take_errors(ring).l2, 1e-12);
}

TEST(wave_speeds_of_the_normal_act_as_computed_ones)
{
    static const char *const speeds[] = {"", "wave-speeds='dot(b, normal)'"};
    double excesses[2];
    for (int i = 0; i < 2; i++)
        excesses[i] = take_value(
            solved_case(
                "<let name='b' value='[0, 0, -1]'/><field degree='2'/>"
                "<mesh cell='hexahedron' cells='[1, 1, 10]' upper='[0.1, 0.1, 1]' periodic='x, y, z'/>"
                "<operator type='hyperbolic' flux='b * u' %s/>"
                "<initial value='if(abs(z - 0.5) &lt; 0.2, 1, 0)'/>"
                "<time end='0.1' step='0.002' shock-capturing='true'/>"
                "<functional name='excess' value='100 * max(u - 1, -u, 0)'/>",
                speeds[i]),
            "excess");
    assert_near(excesses[1], excesses[0], 1e-13);
    assert_below(excesses[1], 0.01);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_side_sees_its_own_coefficient_however_it_is_written),
        cmocka_unit_test(a_coefficient_jumps_on_an_oblique_face_far_from_the_origin),
        cmocka_unit_test(a_coefficient_jumps_on_a_curved_face),
        cmocka_unit_test(a_velocity_jumps),
        cmocka_unit_test(callbacks_of_all_kinds_may_jump),
        cmocka_unit_test(contrast_costs_no_accuracy_on_either_side),
        cmocka_unit_test(contrast_costs_no_iterations),
        cmocka_unit_test(a_soft_layer_is_bonded_to_a_stiff_one),
        cmocka_unit_test(two_fluids_in_layers_bear_the_same_shear),
        cmocka_unit_test(rounding_decides_no_selection),
        cmocka_unit_test(rounding_decides_no_boundary_value),
        cmocka_unit_test(data_may_depend_on_the_normal),
        cmocka_unit_test(wave_speeds_of_the_normal_act_as_computed_ones),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
