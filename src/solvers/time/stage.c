#include "solvers/time/stage.h"

#include "core/text.h"

#include <limits.h>
#include <math.h>

static void pass_notice(const dg_progress *progress, void *data)
{
    dg_stage *self = data;
    if (!progress->notice || self->notice[0]) /* A later one would say the same. */
        return;
    dg_format(self->notice, sizeof self->notice, "%s", progress->notice);
    self->integrator->progress.notice = self->notice;
}

static void begin(dg_stage *self, const dg_step_terms *terms, double t)
{
    self->integrator->assembler->step = *terms;
    self->integrator->assembler->part = self->part;
    self->newton->t = t;
}

/* Leaves the assembler as it was, and hands the counts on. */
static dg_status finish(dg_stage *self, dg_error *error)
{
    dg_newton *newton = self->newton;
    dg_time_progress *progress = &self->integrator->progress;
    self->integrator->assembler->step = (dg_step_terms){0};
    progress->newton_steps += newton->progress.newton_steps;
    progress->linear_iterations += newton->progress.linear_iterations;
    newton->iterations_before = newton->options.linear_solver->iterations;
    newton->progress.newton_steps = newton->progress.linear_iterations = 0;
    return error->status;
}

void dg_stage_open(dg_stage *self, dg_integrator *integrator, dg_part part, dg_linear_solver *solver,
                   const dg_step_terms *terms, double t, dg_error *error)
{
    const dg_solver_options options = {
        .max_steps = INT_MAX, .linear_solver = solver, .monitor = pass_notice, .data = self};
    *self =
        (dg_stage){integrator, part, .newton = dg_newton_create(integrator->assembler, t, &options, error)};
    dg_newton *newton = self->newton;
    if (!newton)
        return;
    begin(self, terms, t);
    N_VScale(1, integrator->u, newton->u);
    newton->invariants = dg_find_invariants(integrator->assembler, t, dg_vector_data(newton->u), error);
    dg_set_targets(&newton->invariants, NULL, dg_vector_data(newton->u), error);
    self->imbalances = dg_allocate(dg_invariant_count(&newton->invariants), sizeof(double), error);
    if (!DG_AGREE(dg_ranks_of(integrator->assembler->space), error)) /* Norms carry no failure. */
        dg_scales_start(&newton->scales, dg_vector_data(newton->u));
    finish(self, error);
}

void dg_stage_close(dg_stage *self)
{
    dg_newton_destroy(self->newton);
    free(self->imbalances);
    self->newton = NULL;
    self->imbalances = NULL;
}

/* With other rates in the Jacobian, an iteration would not conserve the storage. */
static bool has_jacobian_for(const dg_stage *self, const dg_step_terms *terms)
{
    const double rounding = 1e-8;
    return fabs(self->rates[0] - terms->rates[0]) <= rounding * terms->rates[0] &&
           fabs(self->rates[1] - terms->rates[1]) <= rounding * terms->rates[1];
}

static dg_status correct(dg_stage *self, const dg_step_terms *terms, dg_error *error)
{
    const double forcing = 1e-4;
    dg_newton *newton = self->newton;
    self->integrator->progress.residuals++;
    if (dg_newton_residual(newton, newton->u, newton->residual, error))
        return error->status;
    if (!has_jacobian_for(self, terms)) {
        dg_scales_observe_state(&newton->scales, dg_vector_data(newton->u));
        dg_newton_linearise(newton, false, error);
    }
    newton->progress.newton_steps++;
    if (!error->status)
        dg_newton_solve_linear(newton, newton->correction, newton->residual, forcing, error);
    for (int k = 0; k < DG_STORAGE_ORDERS; k++)
        self->rates[k] = error->status ? 0 : terms->rates[k];
    return error->status;
}

dg_status dg_stage_correct(dg_stage *self, const dg_step_terms *terms, double t, dg_error *error)
{
    begin(self, terms, t);
    correct(self, terms, error);
    return finish(self, error);
}

/* With the contraction r from one correction to the next, the error that is left is about r / (1 - r) times
 * the last. */
static dg_status iterate(dg_stage *self, const dg_step_terms *terms, double tolerance, dg_error *error)
{
    enum { MOST_ITERATIONS = 12, MOST_JACOBIANS = 3, FEW_ITERATIONS = 3 };
    const double noise = 1e-10; /* A correction below this that does not shrink has met rounding. */
    dg_newton *newton = self->newton;
    double last = 0;
    for (int iteration = 1, jacobians = 0; iteration <= MOST_ITERATIONS; iteration++) {
        const bool is_new = !has_jacobian_for(self, terms);
        jacobians += is_new;
        if (jacobians > MOST_JACOBIANS || correct(self, terms, error))
            break;
        N_VLinearSum(1, newton->u, -1, newton->correction, newton->u);
        dg_scales_observe_state(&newton->scales, dg_vector_data(newton->u));
        const double change = dg_scales_relative(&newton->scales, dg_vector_data(newton->correction));
        const bool has_rate = last > 0 && (!is_new || change < last);
        const double rate = has_rate ? change / last : 0.5,
                     left = rate < 1 ? change * rate / (1 - rate) : HUGE_VAL;
        if (change == 0 || left <= tolerance || (has_rate && rate > 0.5 && change < noise))
            return DG_OK;
        if (has_rate && rate > 2) { /* The Jacobian is of another state, as across a kink in the storage. */
            N_VLinearSum(1, newton->u, 1, newton->correction, newton->u);
            self->rates[0] = self->rates[1] = 0;
            continue;
        }
        if (has_rate && !is_new && left * pow(rate, FEW_ITERATIONS) > tolerance)
            self->rates[0] = self->rates[1] = 0;
        last = change;
    }
    self->rates[0] = self->rates[1] = 0;
    return dg_fail(error, DG_NOT_CONVERGED, "Newton's method does not converge in a stage");
}

dg_status dg_stage_solve(dg_stage *self, const dg_step_terms *terms, double t, double tolerance,
                         bool persists, dg_error *error)
{
    enum { MOST_DAMPED_STEPS = 60 };
    if (error->status)
        return error->status;
    dg_newton *newton = self->newton;
    begin(self, terms, t);
    dg_error failure = {0};
    iterate(self, terms, tolerance, &failure);
    if (persists && dg_sundials_result(failure.status) > 0) {
        failure.status = DG_OK;
        self->rates[0] = self->rates[1] = 0;
        N_VScale(1, self->integrator->u, newton->u);
        if (!dg_newton_restart(newton, &failure))
            dg_newton_converge(newton, tolerance, MOST_DAMPED_STEPS, &failure);
    }
    *error = failure;
    return finish(self, error);
}

/* The terms that make up an imbalance are those of the data, which the state of zero shows. */
static void measure_terms(dg_stage *self, dg_error *error)
{
    dg_newton *newton = self->newton;
    const dg_span *span = &newton->invariants.span;
    double *terms = dg_vector_data(newton->trial_residual);
    dg_error failure = {0};
    N_VConst(0, newton->correction);
    if (dg_assemble_residual(newton->assembler, newton->t, dg_vector_data(newton->correction), terms,
                             &failure)) {
        *error = failure.status == DG_BAD_STATE ? *error : failure;
        return;
    }
    N_VAbs(newton->trial_residual, newton->trial_residual);
    double *sums = dg_span_products(span, span->vectors, terms, error);
    for (int i = 0; !error->status && i < dg_invariant_count(&newton->invariants); i++)
        newton->invariants.list[i].gross = fmax(newton->invariants.list[i].gross, fabs(sums[i]));
    free(sums);
}

/* The full check is dear, so it is made again only when an imbalance has doubled. */
dg_status dg_stage_check_balance(dg_stage *self, dg_problem *problem, dg_error *error)
{
    dg_newton *newton = self->newton;
    const dg_span *span = &newton->invariants.span;
    if (error->status || !span->count)
        return error->status;
    const double *u = dg_vector_data(newton->u);
    newton->assembler->part = DG_BOTH_PARTS;
    dg_assemble_residual(newton->assembler, newton->t, u, dg_vector_data(newton->trial_residual), error);
    double *imbalances = dg_span_products(span, span->vectors, dg_vector_data(newton->trial_residual), error);
    bool has_grown = false;
    for (int i = 0; !error->status && i < dg_invariant_count(&newton->invariants); i++)
        has_grown |= fabs(imbalances[i]) > 2 * self->imbalances[i];
    if (has_grown)
        measure_terms(self, error);
    for (int i = 0; has_grown && i < dg_invariant_count(&newton->invariants); i++)
        self->imbalances[i] = fmax(self->imbalances[i], fabs(imbalances[i]));
    if (has_grown)
        dg_check_imbalances(newton, problem, error);
    free(imbalances);
    return error->status;
}
