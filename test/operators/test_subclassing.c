/* A user's operator, numerical flux, scheme, condition, change of variables and linear solver, made with the
 * public interface alone. Each copies a built-in one, and must give its result. */
#include "support/support.h"

typedef struct diffusion {
    dg_elliptic base;
    int *destroyed;
} diffusion;

static dg_dual diffusion_flux(const dg_elliptic *self, const dg_points *at, dg_dual u, dg_dual grad_u)
{
    (void)self, (void)at;
    return dg_mul(u, grad_u);
}

static void count_destruction(dg_formulation *self)
{
    ++*((diffusion *)self)->destroyed;
}

static dg_formulation *create_diffusion(dg_attributes *attributes, dg_error *error)
{
    static const dg_elliptic_vtable vtable = {.base.destroy = count_destruction, .flux = diffusion_flux};
    diffusion *self =
        dg_elliptic_subclass(sizeof *self, &vtable, dg_attribute_scheme(attributes, error), error);
    if (self)
        self->destroyed = dg_attribute_class_data(attributes);
    return (dg_formulation *)self;
}

static dg_dual upwind(const dg_numerical_flux *self, const dg_riemann *face)
{
    (void)self;
    return dg_select(dg_less(0.0, face->wave_speeds(face, 0)), face->flux[0], face->flux[1]);
}

static dg_numerical_flux *create_upwind(dg_attributes *attributes, dg_error *error)
{
    static const dg_numerical_flux_vtable vtable = {.evaluate = upwind};
    (void)attributes;
    return dg_numerical_flux_subclass(sizeof(dg_numerical_flux), &vtable, error);
}

static dg_terms symmetric(const dg_viscous_scheme *self, const dg_viscous_side *side)
{
    (void)self;
    const dg_dual penalty =
        side->apply(side, dg_mul(dg_div(10.0 * side->degree * side->degree, side->at->h), side->jump));
    return (dg_terms){dg_dot(dg_sub(penalty, side->flux), dg_mul(side->weight, side->at->normal)),
                      dg_mul(-side->weight, side->jump_flux)};
}

static dg_viscous_scheme *create_symmetric(dg_attributes *attributes, dg_error *error)
{
    static const dg_viscous_scheme_vtable vtable = {.terms = symmetric};
    (void)attributes;
    return dg_viscous_scheme_subclass(sizeof(dg_viscous_scheme), &vtable, error);
}

static dg_dual ramp(const dg_points *at, const dg_dual *arguments, void *data)
{
    (void)data;
    return dg_add(arguments[0], dg_coordinate(at, 0));
}

static dg_dual ramp_state(const dg_bc *self, const dg_points *at, const dg_state *inner)
{
    (void)self, (void)inner;
    return ramp(at, (const dg_dual[]){dg_number(1)}, NULL);
}

static dg_bc *create_ramp(dg_attributes *attributes, dg_error *error)
{
    static const dg_bc_vtable vtable = {.state = ramp_state};
    (void)attributes;
    return dg_bc_subclass(sizeof(dg_bc), &vtable, error);
}

#define COMMON                                                                                      \
    "<mesh cell='triangle' cells='3'/><field degree='2'/><initial value='1'/><functional name='J' " \
    "value='u^2'/>"
#define BUILT_IN                                                                     \
    COMMON "<operator type='advection' velocity='[1, 2]'/><operator type='poisson' " \
           "diffusion='u'/><boundary type='dirichlet' value='1 + x'/>"

TEST(a_program_supplies_its_own_classes_and_functions)
{
    dg_error error = {0};
    int destroyed = 0;
    const dg_class classes[] = {{.name = "porous",
                                 .attributes = (const dg_attribute[]){DG_ELLIPTIC_ATTRIBUTES, {0}},
                                 .create_operator = create_diffusion,
                                 .data = &destroyed},
                                {.name = "upwind", .create_numerical_flux = create_upwind},
                                {.name = "symmetric", .create_scheme = create_symmetric},
                                {.name = "ramp", .create_bc = create_ramp}};
    const dg_named_function function = {"ramp", 1, ramp, NULL};
    const dg_case_options options = {
        .class_count = 4, .classes = classes, .function_count = 1, .functions = &function};
    dg_case *own = case_from(
        &options, &error,
        COMMON "<operator type='advection' velocity='[1, 2]' numerical-flux='upwind'/>"
               "<operator type='porous' scheme='symmetric'/>"
               "<boundary on='xmin, ymin' type='ramp'/><boundary type='dirichlet' value='ramp(1)'/>");
    dg_case_run(own, NULL, &error);
    assert_ok(&error);
    assert_near(take_value(own, "J"), take_value(solved_case(BUILT_IN), "J"), 1e-12);
    assert_int_equal(destroyed, 1);
}

static dg_dual exponential(const dg_variables *self, const dg_points *at, dg_dual v)
{
    (void)self, (void)at;
    return dg_exp(v);
}

static dg_dual logarithm(const dg_variables *self, const dg_points *at, dg_dual u)
{
    (void)self, (void)at;
    return dg_log(u);
}

TEST(a_change_of_variables_suits_any_operator)
{
    dg_error error = {0}; /* log u is linear, so degree 1 holds it exactly. */
    dg_case *c = case_from(
        NULL, &error,
        "<let name='s' value='exp(x - y)'/><mesh cell='triangle' cells='3'/><field/><exact value='s'/>"
        "<operator type='poisson' diffusion='u'/><operator type='advection' velocity='[1, 2]'/>"
        "<source manufactured='true'/><boundary type='dirichlet' value='s'/><quadrature degree='15'/>");
    dg_space *space = dg_space_create(
        c->solution->space->mesh, 1,
        &(dg_field){.degree = 1, .variables = {.physical = exponential, .unknown = logarithm}}, &error);
    dg_solution *v = dg_solution_create(space, &error);
    dg_solve(dg_case_problem(c), v, NULL, NULL, &error);
    assert_below(dg_solution_errors(v, 0, c->exact[0], &error).h1, 1e-12);
    assert_ok(&error);
    dg_solution_destroy(v);
    dg_space_destroy(space);
    dg_case_destroy(c);
}

typedef struct relay {
    dg_linear_solver base;
    dg_linear_solver *inner;
} relay;

static dg_status relay_setup(dg_linear_solver *self, const dg_matrix *matrix, bool similar, dg_error *error)
{
    dg_linear_solver *inner = ((relay *)self)->inner;
    return inner->vtable->setup(inner, matrix, similar, error);
}

static dg_status relay_solve(dg_linear_solver *self, const dg_linear_system *system, dg_error *error)
{
    dg_linear_solver *inner = ((relay *)self)->inner;
    self->iterations++;
    return inner->vtable->solve(inner, system, error);
}

static void relay_destroy(dg_linear_solver *self)
{
    dg_linear_solver_destroy(((relay *)self)->inner);
}

TEST(a_program_supplies_its_own_linear_solver)
{
    static const dg_linear_solver_vtable vtable = {
        .setup = relay_setup, .solve = relay_solve, .destroy = relay_destroy};
    dg_error error = {0};
    dg_progress result;
    dg_case *c = case_from(NULL, &error, BUILT_IN);
    relay *solver = dg_linear_solver_subclass(sizeof *solver, &vtable, &error);
    solver->inner = dg_umfpack_create(&error);
    dg_solve(dg_case_problem(c), dg_case_solution(c), &(dg_solver_options){.linear_solver = &solver->base},
             &result, &error);
    assert_ok(&error);
    assert_true(result.linear_iterations >= result.newton_steps && result.newton_steps > 1);
    assert_near(take_value(c, "J"), take_value(solved_case(BUILT_IN), "J"), 1e-12);
    dg_linear_solver_destroy(&solver->base);
}

TEST(after_a_failure_calls_only_release_what_they_own)
{
    dg_error error = {0};
    dg_formulation *first = dg_poisson_create((dg_function){0}, dg_br2_create(0, &error), &error);
    dg_numerical_flux *flux = dg_hlle_create(&error);
    dg_bc *wall = dg_slip_wall_create(&error);
    dg_mesh *mesh = dg_mesh_box(&(dg_box){.cell = DG_LINE, .cells = {4}}, &error);
    dg_formulation *parts[] = {dg_on_region(first, "1", &error),
                               dg_euler_create(&(dg_gas_options){.numerical_flux = flux}, &error)};
    dg_problem *problem = dg_problem_create(dg_sum_create(2, parts, &error), &error);
    dg_problem_add_bc(problem, 0, NULL, wall, &error);
    dg_solution *u = dg_solution_create(
        dg_space_create(dg_mesh_refine(mesh, NULL, &error), 1, &(dg_field){0}, &error), &error);
    dg_solution_project(u, 0, (dg_function){0}, &error);
    dg_solve(problem, u, NULL, NULL, &error);
    dg_write_vtu("never.vtu", u, problem, &error);
    assert_true(isnan(dg_solution_errors(u, 0, (dg_function){0}, &error).l2));
    assert_true(isnan(dg_integrate(&(dg_functional){0}, problem, u, &error)));
    assert_fails(&error, DG_BAD_INPUT, "upper must exceed lower");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_program_supplies_its_own_classes_and_functions),
        cmocka_unit_test(a_change_of_variables_suits_any_operator),
        cmocka_unit_test(a_program_supplies_its_own_linear_solver),
        cmocka_unit_test(after_a_failure_calls_only_release_what_they_own),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
