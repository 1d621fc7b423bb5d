/* With J the Jacobian and N_p the residual's derivative by the parameter, a step solves
 *
 *     J a = -N,    J b = -N_p,
 *
 * and takes (a + dp b, dp), with the dp that keeps it on the plane. So any linear solver serves, and (b, 1)
 * is the tangent. At a fold J is singular, but the large parts of a and b cancel. */
#include "solvers/studies/arclength.h"

#include "solvers/linear/engines.h"
#include "solvers/nonlinear/newton.h"

#include <string.h>

static const double linear_tolerance = 1e-9;

dg_station dg_station_at(const dg_model *model, double parameter, dg_error *error)
{
    dg_station station = {dg_copy_solution(model->solution, error), .parameter = parameter};
    if (station.state)
        station.state->momenta = dg_allocate(dg_space_size(station.state->space), sizeof(double), error);
    if (DG_AGREE(dg_model_ranks(model), error))
        dg_station_free(&station);
    return station;
}

void dg_station_free(dg_station *station)
{
    dg_solution_destroy(station->state);
    *station = (dg_station){0};
}

void dg_scale_direction(dg_station *station, double factor)
{
    for (dg_index i = 0; i < dg_space_size(station->state->space); i++)
        station->state->momenta[i] *= factor;
    station->stride *= factor;
}

/* ---- The model, linearised ---- */

typedef struct linearisation {
    dg_driver *driver;
    dg_parameter *parameter;
    dg_assembler *assembler;
    dg_newton *newton;
    N_Vector slope, tangent; /* -N_p and b */
} linearisation;

static void close_linearisation(linearisation *l)
{
    if (l->newton) {
        l->driver->model->work.linear_iterations += l->newton->progress.linear_iterations;
        dg_expect_many_solves(l->newton->options.linear_solver, false);
    }
    N_VDestroy(l->slope);
    N_VDestroy(l->tangent);
    dg_newton_destroy(l->newton);
    dg_assembler_destroy(l->assembler);
    *l = (linearisation){.driver = l->driver, .parameter = l->parameter};
}

/* At the model's solution. */
static dg_status open_linearisation(linearisation *l, dg_error *error)
{
    const dg_model *model = l->driver->model;
    const dg_solution *u = model->solution;
    l->assembler = dg_assembler_create(model->problem, u->space, error);
    l->newton = dg_newton_create(l->assembler, u->time, &model->solver, error);
    if (l->newton) {
        dg_expect_many_solves(l->newton->options.linear_solver,
                              true); /* Near a singular point GMRES needs many iterations. */
        l->slope = dg_vector_create(u->space, l->newton->context, error);
        l->tangent = dg_vector_create(u->space, l->newton->context, error);
        l->newton->origin = l->driver->guess->values;
        memcpy(dg_vector_data(l->newton->u), u->values, (size_t)dg_space_size(u->space) * sizeof(double));
    }
    if (!DG_AGREE(dg_ranks_of(u->space), error))
        dg_newton_find_invariants(l->newton, error);
    return error->status;
}

dg_metric dg_metric_at(const dg_driver *driver, const dg_station *station, double range, dg_error *error)
{
    const dg_space *space = driver->model->solution->space;
    linearisation l = {.driver = (dg_driver *)driver};
    dg_metric metric = {dg_allocate(dg_space_size(space), sizeof(double), error), range};
    if (!open_linearisation(&l, error) && !dg_newton_restart(l.newton, error) &&
        !dg_newton_linearise(l.newton, false, error)) {
        dg_best_kernels()->vectors->combine(dg_space_size(space), 2, station->state->momenta, 0,
                                            station->state->momenta, metric.weights);
        dg_scales_include(&l.newton->scales, metric.weights);
        dg_scales_spread(&l.newton->scales, metric.weights);
        for (int cell = 0; cell < space->mesh->cell_count; cell++)
            for (int c = 0; c < space->component_count; c++) {
                const dg_range own = dg_component_range(space, cell, c);
                const bool counts =
                    !dg_formulation_is_multiplier(l.assembler->formulation, space->field_of[c]);
                for (double *weight = metric.weights + own.first;
                     weight < metric.weights + own.first + own.count; weight++)
                    *weight = counts * space->mesh->cells[cell].measure / space->mesh->measure /
                              (*weight * *weight);
            }
    }
    close_linearisation(&l);
    return metric;
}

static double product_of(const dg_metric *metric, const dg_space *space, const double *a, const double *b,
                         dg_error *error)
{
    double sum = 0;
    for (dg_index i = 0; i < dg_space_size(space); i++)
        sum += metric->weights[i] * a[i] * b[i];
    return dg_reduced(dg_ranks_of(space), DG_SUM, sum, error);
}

double dg_metric_product(const dg_metric *metric, const dg_station *a, const dg_station *b, dg_error *error)
{
    return product_of(metric, a->state->space, a->state->momenta, b->state->momenta, error) +
           a->stride * b->stride / (metric->range * metric->range);
}

/* Builds the model for a value of the parameter, at the state of `at`. */
static dg_status move_to(linearisation *l, const dg_station *at, double value, dg_error *error)
{
    close_linearisation(l);
    l->parameter->value = value;
    if (!dg_move_model(l->driver, at->state, error))
        dg_fail(error, DG_BAD_INPUT, "%s changes the unknowns themselves", dg_name_of(l->parameter));
    return error->status;
}

/* Sets the station's du to -N_p by a central difference, whose error only slows Newton's method a little. */
static void difference_residuals(linearisation *l, dg_station *at, double range, dg_error *error)
{
    const dg_model *model = l->driver->model;
    const dg_index size = dg_space_size(at->state->space);
    const double h = 1e-5 * (at->parameter == 0 ? range : fmin(range, fabs(at->parameter)));
    double *ahead = dg_allocate(size, sizeof *ahead, error), *behind = at->state->momenta;
    for (int side = 0; side < 2 && !move_to(l, at, at->parameter + (side ? h : -h), error); side++) {
        dg_assembler *assembler = dg_assembler_create(model->problem, model->solution->space, error);
        if (assembler) {
            dg_assembler_observe(assembler, at->state->values, error);
            dg_assemble_residual(assembler, model->solution->time, at->state->values, side ? ahead : behind,
                                 error);
        }
        dg_assembler_destroy(assembler);
    }
    if (!error->status)
        dg_best_kernels()->vectors->combine(size, 0.5 / h, behind, -0.5 / h, ahead, behind);
    free(ahead);
}

/* An amount that is conserved follows the first guess, which only a rebuild renews. */
static bool must_rebuild(const linearisation *l)
{
    const dg_invariants *invariants = l->newton ? &l->newton->invariants : NULL;
    for (int i = 0; invariants && l->driver->model->rebuild && i < dg_invariant_count(invariants); i++)
        if (invariants->list[i].exists && !invariants->list[i].is_of_multiplier)
            return true;
    return !invariants || l->parameter->is_in_setup;
}

/* Assembles N and J at the station, and solves for b. It may move the state to the targets of the contents.
 */
static dg_status linearise(linearisation *l, dg_station *at, double range, dg_error *error)
{
    const size_t bytes = (size_t)dg_space_size(at->state->space) * sizeof(double);
    if (l->parameter->is_in_setup)
        difference_residuals(l, at, range, error);
    if (must_rebuild(l)) {
        if (move_to(l, at, at->parameter, error) || open_linearisation(l, error))
            return error->status;
        memcpy(at->state->values, dg_vector_data(l->newton->u), bytes);
    }
    dg_newton *newton = l->newton;
    l->parameter->value = at->parameter;
    dg_assembler_refresh(l->assembler);
    memcpy(dg_vector_data(newton->u), at->state->values, bytes);
    if (l->parameter->is_in_setup) {
        memcpy(dg_vector_data(l->slope), at->state->momenta, bytes);
    } else {
        dg_assemble_by_parameter(l->assembler, newton->t, at->state->values, l->parameter,
                                 dg_vector_data(l->slope), error);
        N_VScale(-1, l->slope, l->slope);
    }
    dg_remove_imbalance(&newton->invariants, dg_vector_data(l->slope), error);
    dg_newton_restart(newton, error);
    dg_measure_contents(&newton->invariants, at->state->values, error);
    if (!dg_newton_linearise(newton, false, error))
        dg_newton_solve_linear(newton, l->tangent, l->slope, linear_tolerance, error);
    return error->status;
}

static void take_tangent(const linearisation *l, dg_station *at)
{
    memcpy(at->state->momenta, dg_vector_data(l->tangent),
           (size_t)dg_space_size(at->state->space) * sizeof(double));
    at->stride = 1;
}

void dg_find_tangent(dg_driver *driver, dg_parameter *parameter, double range, dg_station *station,
                     dg_error *error)
{
    linearisation l = {driver, .parameter = parameter};
    if (!linearise(&l, station, range, error))
        take_tangent(&l, station);
    close_linearisation(&l);
}

/* ---- The corrector ---- */

/* Returns the length of the step. */
static double take_step(linearisation *l, const dg_metric *metric, const dg_station *normal, dg_station *at,
                        dg_error *error)
{
    const dg_space *space = at->state->space;
    const volatile sig_atomic_t *interruption = l->driver->interruption;
    if (interruption && dg_any(dg_ranks_of(space), *interruption, error))
        dg_fail(error, DG_INTERRUPTED, "interrupted");
    if (linearise(l, at, metric->range, error))
        return (double)NAN;
    dg_newton *newton = l->newton;
    N_VScale(-1, newton->residual, newton->trial_residual);
    dg_newton_solve_linear(newton, newton->step, newton->trial_residual, linear_tolerance, error);
    l->driver->model->work.newton_steps++;
    take_tangent(l, at);
    double *step = dg_vector_data(newton->step);
    const double dp = -product_of(metric, space, normal->state->momenta, step, error) /
                      dg_metric_product(metric, normal, at, error);
    N_VLinearSum(1, newton->step, dp, l->tangent, newton->step);
    dg_best_kernels()->vectors->combine(dg_space_size(space), 1, at->state->values, 1, step,
                                        at->state->values);
    at->parameter += dp;
    return hypot(sqrt(product_of(metric, space, step, step, error)), dp / metric->range);
}

/* The error that is left is about the next step: the last one times the rate at which they shrink. */
static void iterate(linearisation *l, const dg_metric *metric, const dg_station *normal, dg_station *at,
                    int *steps, dg_error *error)
{
    enum { MOST_STEPS = 10 };
    const double tolerance = fmax(l->driver->model->solver.tolerance, 1e-11), noise = 1e-7;
    double last = HUGE_VAL;
    for (*steps = 1; !error->status; ++*steps) {
        const double length = take_step(l, metric, normal, at, error), rate = length / last;
        if (length <= tolerance ||
            (*steps > 1 && (length * rate <= tolerance || (length <= noise && rate > 0.5))))
            return;
        if (!(rate < 1) || *steps == MOST_STEPS)
            dg_fail(error, DG_NOT_CONVERGED, "Newton's method does not converge there");
        last = length;
    }
}

dg_station dg_correct(dg_driver *driver, dg_parameter *parameter, const dg_metric *metric,
                      const dg_station *from, double share, int *steps, dg_error *error)
{
    const dg_solution *start = from->state;
    dg_station at =
        dg_station_at(&(dg_model){.solution = from->state}, from->parameter + share * from->stride, error);
    if (!at.state)
        return at;
    linearisation l = {driver, .parameter = parameter};
    dg_best_kernels()->vectors->combine(dg_space_size(start->space), 1, start->values, share, start->momenta,
                                        at.state->values);
    iterate(&l, metric, from, &at, steps, error);
    if (!error->status) {
        dg_check_balance(l.newton, driver->model->problem, dg_vector_data(l.newton->u), error);
        dg_scale_direction(&at, copysign(1 / sqrt(dg_metric_product(metric, &at, &at, error)),
                                         dg_metric_product(metric, from, &at, error)));
    }
    if (move_to(&l, &at, at.parameter, error)) {
        dg_station_free(&at);
        return at;
    }
    dg_space_destroy(at.state->space); /* The mesh may have moved. */
    at.state->space = dg_space_retain(driver->model->solution->space);
    return at;
}
