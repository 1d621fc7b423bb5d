#include "case/studies/adaptive.h"
#include "support/support.h"

/* Runs a case whose first functional is the goal. From the third level on the estimate must be within 15% of
 * the true error. Returns the order at which that error fell in the last step, against h
 * ~ unknowns^(-1/dim). */
static double check_estimates(double exact, const char *elements)
{
    dg_error error = {0};
    dg_case *c = case_from(NULL, &error, "%s", elements);
    dg_run run = {0};
    dg_run_case(&run, c, &error);
    assert_ok(&error);
    assert_true(run.stages >= 3);
    const dg_level_record *levels = ((const dg_level_list *)run.record)->items,
                          *last = levels + run.stages - 1;
    for (const dg_level_record *level = levels + 2; level <= last; level++)
        assert_near(level->estimate / (exact - level->value), 1, 0.15);
    const double order = c->solution->space->mesh->dim *
                         log(fabs((exact - last[-1].value) / (exact - last->value))) /
                         log((double)last->unknowns / (double)last[-1].unknowns);
    dg_run_free(&run);
    dg_case_destroy(c);
    return order;
}

#define MANUFACTURED "<source manufactured='true'/><boundary type='dirichlet' value='s'/><exact value='s'/>"
#define SINES_2D "<let name='s' value='sin(pi * x) * sin(pi * y)'/>"
#define SINES_3D "<let name='s' value='sin(pi * x) * sin(pi * y) * sin(pi * z)'/>"
#define LINEAR "<operator type='poisson'/><functional name='J' value='u * s'/>" MANUFACTURED
#define NONLINEAR \
    "<operator type='poisson' diffusion='1 + u^2'/><functional name='J' value='u^2'/>" MANUFACTURED

TEST(the_error_of_a_functional_falls_at_order_2p)
{
#define UNIFORM "<adapt goal='J' fraction='1' levels='3'/>"
    assert_near(check_estimates(0.25, SINES_2D "<mesh cell='triangle' cells='4'/><field/>" LINEAR UNIFORM), 2,
                0.15);
    assert_near(check_estimates(0.25, SINES_2D
                                "<mesh cell='triangle' cells='4'/><field degree='2'/>" NONLINEAR UNIFORM),
                4, 0.2);
    assert_near(
        check_estimates(0.25, SINES_2D "<mesh cell='triangle' cells='3'/><field degree='3'/>" LINEAR UNIFORM),
        6, 0.3);
    assert_near(
        check_estimates(0.125, SINES_3D "<mesh cell='hexahedron' cells='2'/><field/>" NONLINEAR UNIFORM), 2,
        0.15);
    assert_near(check_estimates(0.125, SINES_3D
                                "<mesh cell='tetrahedron' cells='2'/><field degree='2'/>" LINEAR UNIFORM),
                4, 0.3);
}

TEST(estimates_hold_on_locally_refined_meshes_of_every_type)
{
#define LOCAL "<adapt goal='J' levels='4'/>"
    check_estimates(
        0.5, "<let name='s' value='sin(pi * x)'/><mesh cell='line' cells='8'/><field/>" NONLINEAR LOCAL);
    check_estimates(0.25, SINES_2D "<mesh cell='triangle' cells='6'/><field degree='2'/>" NONLINEAR LOCAL);
    check_estimates(
        0.25, SINES_2D
        "<mesh cell='quadrilateral' cells='4' mapping='[x, y + x * y * (1 - y) / 3]'/><field/>" LINEAR
        "<adapt goal='J' marking='bulk' levels='5'/>");
    check_estimates(0.125, SINES_3D "<mesh cell='tetrahedron' cells='3'/><field/>" NONLINEAR LOCAL);
    check_estimates(0.125, SINES_3D "<mesh cell='hexahedron' cells='3'/><field/>" LINEAR LOCAL);
    check_estimates(0.125, SINES_3D "<mesh cell='prism' cells='3'/><field/>" LINEAR LOCAL);
}

TEST(a_wall_force_keeps_the_doubled_order_and_its_parts_add_up)
{
    /* The flux of s = exp(x) sin(pi y) out through x = 0, weighted by sin(pi y), is 1/2. */
    for (int br2 = 0; br2 < 2; br2++) {
        char elements[512];
        dg_format(
            elements, sizeof elements,
            "<let name='s' value='exp(x) * sin(pi * y)'/><mesh cell='triangle' cells='4'/><field degree='2'/>"
            "<operator type='poisson' scheme='%s'/><functional name='J' type='force' on='xmin' "
            "direction='sin(pi * y)'/>" MANUFACTURED UNIFORM,
            br2 ? "br2" : "sipg");
        assert_near(check_estimates(0.5, elements), 4, 0.3);
    }
    /* Couette flow drags its wall with mu U / H, and presses on it with p. */
    dg_case *c = solved_case(
        "<let name='s' value='[1, y / 2, 0, 5 + y^2 / 8]'/><mesh cell='quadrilateral' cells='1' "
        "periodic='x'/>"
        "<field size='4' degree='2'/><operator type='navier-stokes' viscosity='0.2'/><initial value='s'/>"
        "<source value='[1 - u[0], 0, 0, 0]'/><boundary on='ymin' type='adiabatic-wall'/>"
        "<functional name='F' type='force' on='ymin' direction='[1, 1]'/>" MANUFACTURED);
    dg_error error = {0};
    assert_near(dg_case_value(c, "F_viscous", &error), 0.1, 1e-10);
    assert_near(dg_case_value(c, "F_pressure", &error), -2, 1e-10);
    assert_near(take_value(c, "F"), -1.9, 1e-10);
}

TEST(jumps_draw_the_cells_to_a_shock)
{
    dg_error error = {0};
    dg_case *c = dg_case_load("examples/burgers_shock/burgers_shock.xml", NULL, &error);
    dg_case_run(c, NULL, &error);
    assert_ok(&error);
    const dg_mesh *mesh = dg_solution_space(dg_case_solution(c))->mesh;
    int in_band[4] = {0};
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        double x[2];
        dg_mesh_cell_centre(mesh, cell, x);
        if (mesh->cells[cell].level < 4)
            continue;
        assert_near(x[0], 0.25 + x[1] / 2, 0.03);
        in_band[(int)(4 * x[1])]++;
    }
    for (int band = 0; band < 4; band++)
        assert_true(in_band[band] > 100);
    dg_case_destroy(c);
}

typedef struct witness {
    int levels, fails_after;
    dg_index unknowns;
    double estimate;
} witness;

static void observe(const dg_level *level, void *data, dg_error *error)
{
    (void)error;
    witness *w = data;
    assert_int_equal(level->number, w->levels++);
    assert_true(!level->number || level->progress.newton_steps <= 4); /* It starts from the last solution. */
    w->unknowns = dg_space_size(dg_solution_space(level->solution));
    w->estimate = level->estimate;
}

/* A user's own functional, which is spoilt after some levels. */
static dg_dual peak(const dg_points *at, dg_dual u, dg_dual grad_u, void *data)
{
    (void)grad_u;
    const witness *w = data;
    return dg_mul(w->fails_after && w->levels >= w->fails_after ? (double)NAN : 1.0,
                  dg_mul(u, dg_exp(dg_neg(dg_norm(at->x)))));
}

static witness adapt_with(dg_adapt_options options, int fails_after, dg_error *error)
{
    witness w = {.fails_after = fails_after};
    dg_case *c = case_from(NULL, error, SINES_2D "<mesh cell='triangle' cells='4'/><field/>" NONLINEAR);
    options.goal = &(dg_functional){.function = {.of_state = peak, .data = &w}};
    options.on_level = observe;
    options.data = &w;
    dg_adapt(c->problem, &c->solution, &options, error);
    assert_int_equal(dg_space_size(c->solution->space), w.unknowns);
    dg_case_destroy(c);
    return w;
}

TEST(the_loop_stops_at_each_limit_and_at_a_failure)
{
    dg_error error = {0};
    assert_int_equal(adapt_with((dg_adapt_options){.levels = 2}, 0, &error).levels, 2);
    assert_in_range(adapt_with((dg_adapt_options){.max_unknowns = 1000}, 0, &error).unknowns, 880, 1000);
    assert_near(fabs(adapt_with((dg_adapt_options){.tolerance = 1e-3}, 0, &error).estimate), 0.7e-3, 0.3e-3);
    assert_ok(&error);
    assert_int_equal(adapt_with((dg_adapt_options){0}, 2, &error).levels, 3);
    assert_fails(&error, DG_BAD_STATE, "on level 2");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_error_of_a_functional_falls_at_order_2p),
        cmocka_unit_test(estimates_hold_on_locally_refined_meshes_of_every_type),
        cmocka_unit_test(a_wall_force_keeps_the_doubled_order_and_its_parts_add_up),
        cmocka_unit_test(jumps_draw_the_cells_to_a_shock),
        cmocka_unit_test(the_loop_stops_at_each_limit_and_at_a_failure),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
