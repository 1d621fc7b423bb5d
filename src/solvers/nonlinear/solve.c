/* The order in which methods are tried. */
#include "core/text.h"
#include "solvers/nonlinear/newton.h"

#include <string.h>

static void start_from(dg_newton *newton, const dg_solution *solution)
{
    memcpy(dg_vector_data(newton->u), solution->values,
           (size_t)dg_space_size(solution->space) * sizeof(double));
}

static void announce(dg_newton *newton, const char *method, const dg_error *cause)
{
    char notice[sizeof cause->message + 64];
    dg_format(notice, sizeof notice, "%s; turning to %s", cause->message, method);
    dg_newton_notify(newton, notice);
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

static void run_methods(dg_newton *newton, const dg_solution *solution, dg_error *error)
{
    start_from(newton, solution);
    if (dg_newton_restart(newton, error)) {
        dg_error_context(error, "at the initial state");
        return;
    }
    dg_error failure = {0};
    const bool may_continue = !newton->options.newton_only;
    dg_newton_converge(newton, newton->options.tolerance, may_continue ? 40 : newton->options.max_steps,
                       &failure);
    const dg_error first = failure;
    if (may_continue && dg_newton_may_retry(newton, &failure) && can_start_unloaded(newton)) {
        announce(newton, "load stepping", &failure);
        failure.status = DG_OK;
        dg_step_load(newton, &failure);
    }
    if (may_continue && dg_newton_may_retry(newton, &failure)) {
        announce(newton, "pseudo-time stepping", &failure);
        failure.status = DG_OK;
        start_from(newton, solution);
        dg_step_pseudo_time(newton, &failure);
    }
    if (dg_sundials_result(failure.status) > 0 && strcmp(first.message, failure.message) != 0)
        dg_fail(error, DG_NOT_CONVERGED, "the solve failed: %s; then %s", first.message, failure.message);
    else if (dg_sundials_result(failure.status) > 0)
        dg_fail(error, DG_NOT_CONVERGED, "the solve failed: %s", failure.message);
    else if (failure.status)
        *error = failure;
}

dg_status dg_solve(dg_problem *problem, dg_solution *solution, const dg_solver_options *options,
                   dg_progress *result, dg_error *error)
{
    if (result)
        *result = (dg_progress){0};
    if (DG_NEED(problem && solution, error))
        return error->status;
    dg_assembler *assembler = dg_assembler_create(problem, solution->space, error);
    dg_newton *newton = dg_newton_create(assembler, solution->time, options, error);
    if (newton) {
        run_methods(newton, solution, error);
        if (!DG_AGREE(dg_ranks_of(solution->space), error))
            memcpy(solution->values, dg_vector_data(newton->u),
                   (size_t)dg_space_size(solution->space) * sizeof(double));
        if (result)
            *result = newton->progress;
    }
    dg_newton_destroy(newton);
    dg_assembler_destroy(assembler);
    return error->status;
}
