/* The order in which methods are tried. */
#include "core/text.h"
#include "core/traps.h"
#include "solvers/linear/engines.h"
#include "solvers/nonlinear/newton.h"

#include <float.h>
#include <string.h>

static void announce(dg_newton *newton, const char *method, const dg_error *cause)
{
    char notice[sizeof cause->message + 64];
    dg_format(notice, sizeof notice, "%s; turning to %s", cause->message, method);
    dg_newton_notify(newton, notice);
}

static size_t state_bytes(const dg_newton *newton)
{
    return (size_t)dg_space_size(newton->assembler->space) * sizeof(double);
}

static void set_state(dg_newton *newton, const double *u)
{
    memcpy(dg_vector_data(newton->u), u, state_bytes(newton));
}

/* Load stepping starts from zero, so that must be a valid state. */
static bool can_start_unloaded(dg_newton *newton)
{
    dg_error failure = {0};
    N_VConst(0, newton->u);
    newton->progress.load = 0;
    dg_newton_restart(newton, &failure);
    newton->progress.load = 1;
    return !failure.status;
}

/* An imbalance is the likeliest cause of a failure, and no other method would mend it. */
static void check_first_balance(dg_newton *newton, dg_problem *problem, const double *start, dg_error *error)
{
    if (!newton->invariants.span.count)
        return;
    set_state(newton, start);
    dg_newton_restart(newton, error);
    dg_newton_linearise(newton, false, error);
    dg_check_balance(newton, problem, start, error);
}

/* Whether the first residual is nothing but an imbalance. Newton's method would wander in the rounding that
 * is left. */
static bool is_all_imbalance(dg_newton *newton, dg_error *error)
{
    const double rounding = 1e-10;
    return newton->invariants.span.count &&
           !dg_assemble_residual(newton->assembler, newton->t, dg_vector_data(newton->u),
                                 dg_vector_data(newton->trial_residual), error) &&
           N_VMaxNorm(newton->residual) < rounding * N_VMaxNorm(newton->trial_residual);
}

/* The state is `start` at first. */
static void run_methods(dg_newton *newton, dg_problem *problem, const double *start, dg_error *error)
{
    if (dg_newton_restart(newton, error)) {
        dg_error_context(error, "at the initial state");
        return;
    }
    if (is_all_imbalance(newton, error))
        check_first_balance(newton, problem, start, error);
    dg_error failure = *error;
    const bool may_continue = !newton->options.newton_only;
    dg_newton_converge(newton, newton->options.tolerance, may_continue ? 40 : newton->options.max_steps,
                       &failure);
    const dg_error first = failure;
    if (!error->status && dg_sundials_result(failure.status) > 0)
        check_first_balance(newton, problem, start, error);
    if (error->status)
        return;
    if (may_continue && dg_newton_may_retry(newton, &failure) && can_start_unloaded(newton)) {
        announce(newton, "load stepping", &failure);
        failure.status = DG_OK;
        dg_step_load(newton, &failure);
    }
    if (may_continue && dg_newton_may_retry(newton, &failure)) {
        announce(newton, "pseudo-time stepping", &failure);
        failure.status = DG_OK;
        set_state(newton, start);
        dg_step_pseudo_time(newton, &failure);
    }
    if (dg_sundials_result(failure.status) > 0 && strcmp(first.message, failure.message) != 0)
        dg_fail(error, DG_NOT_CONVERGED, "the solve failed: %s; then %s", first.message, failure.message);
    else if (dg_sundials_result(failure.status) > 0)
        dg_fail(error, DG_NOT_CONVERGED, "the solve failed: %s", failure.message);
    else if (failure.status)
        *error = failure;
    const double contrast = error->status == DG_NOT_CONVERGED ? dg_newton_contrast(newton) : 0;
    if (contrast > 1e-4 / DBL_EPSILON)
        dg_append(error->message, sizeof error->message,
                  ". An equation varies in size by a factor of %.0e over the mesh, so rounding may be the "
                  "cause: %s",
                  contrast, DG_CONDITIONING_ADVICE);
}

/* Sets the state to the first guess, as the invariants amend it. */
static void prepare_start(dg_newton *newton, const dg_solution *solution, dg_error *error)
{
    double *u = dg_vector_data(newton->u);
    set_state(newton, solution->values);
    dg_assembler_observe(newton->assembler, u, error);
    newton->invariants = dg_find_invariants(newton->assembler, newton->t, u, error);
    dg_set_targets(&newton->invariants, u, error);
    dg_error_context(error, "at the initial state");
}

/* Each method starts from the present state, which needs a copy unless it is the solution's. */
static void run_from_state(dg_newton *newton, dg_problem *problem, const dg_solution *solution,
                           dg_error *error)
{
    const double *u = dg_vector_data(newton->u);
    double *copy = memcmp(u, solution->values, state_bytes(newton)) != 0
                       ? dg_duplicate(u, dg_space_size(solution->space), sizeof *u, error)
                       : NULL;
    if (!DG_AGREE(dg_ranks_of(solution->space), error))
        run_methods(newton, problem, copy ? copy : solution->values, error);
    free(copy);
}

/* An imbalance is judged after the solve, which gives the scale of its rounding. */
static void solve(dg_newton *newton, dg_problem *problem, const dg_solution *solution, dg_error *error)
{
    prepare_start(newton, solution, error);
    run_from_state(newton, problem, solution, error);
    if (!dg_check_balance(newton, problem, solution->values, error)) {
        dg_invariants_free(&newton->invariants);
        run_from_state(newton, problem, solution, error);
    }
    dg_check_conditioning(newton, error);
}

dg_status dg_solve(dg_problem *problem, dg_solution *solution, const dg_solver_options *options,
                   dg_progress *result, dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (result)
        *result = (dg_progress){0};
    if (DG_NEED(problem && solution, error))
        return error->status;
    dg_assembler *assembler = dg_assembler_create(problem, solution->space, error);
    dg_newton *newton = dg_newton_create(assembler, solution->time, options, error);
    if (newton) {
        assembler->sweep->is_frugal = dg_starts_without_blocks(newton->options.linear_solver, assembler);
        solve(newton, problem, solution, error);
        if (!error->status)
            dg_record_free_modes(&newton->invariants, solution, error);
        if (DG_AGREE(dg_ranks_of(solution->space), error))
            dg_solution_forget_free_modes(solution);
        else
            memcpy(solution->values, dg_vector_data(newton->u),
                   (size_t)dg_space_size(solution->space) * sizeof(double));
        if (result)
            *result = newton->progress;
    }
    dg_newton_destroy(newton);
    dg_assembler_destroy(assembler);
    return error->status;
}
