#include "solvers/time/growth.h"

#include "solvers/time/stability.h"

#include <math.h>

static dg_part explicit_part(const dg_integrator *integrator)
{
    return integrator->options.method == DG_IMEX ? DG_EXPLICIT_PART : DG_BOTH_PARTS;
}

double dg_explicit_limit(dg_integrator *integrator, const dg_solution *solution, dg_error *error)
{
    return dg_stable_step(integrator->assembler, explicit_part(integrator), solution->time, solution->values,
                          integrator->by_cell, error);
}

/* Whether a step that the user chose is longer than the explicit part is expected to bear. */
static bool is_beyond_limit(dg_integrator *integrator, const dg_solution *solution, double step,
                            dg_error *error)
{
    const dg_time_options *options = &integrator->options;
    return options->method != DG_IMPLICIT && (options->step > 0 || options->cfl > 1) &&
           step > dg_explicit_limit(integrator, solution, error);
}

/* That limit knows nothing of sources. But once an unstable mode has taken over the state y, its eigenvalue
 * shows as |J y| / |y|. With an equation of order 2 that ratio would mix units. */
static bool shows_unstable_mode(dg_integrator *integrator, double t, double step, dg_error *error)
{
    static const double reaches[] = {[2] = 2, 2.5, 2.7, 3}; /* by order, along the real axis */
    const double stretch = 1e-3;
    if (integrator->options.method == DG_IMPLICIT || !dg_has_given_steps(integrator) || integrator->momenta)
        return false;
    N_Vector y = integrator->y, work = N_VClone(y), change = N_VClone(y);
    dg_sundials_require(work && change, error);
    bool is_so = false;
    if (!DG_AGREE(dg_ranks_of(integrator->assembler->space), error)) {
        integrator->failure.status = DG_OK;
        N_VScale(1 + stretch, y, work);
        integrator->vtable->slope(integrator, explicit_part(integrator), t, work, change);
        integrator->vtable->slope(integrator, explicit_part(integrator), t, y, work);
        N_VLinearSum(1 / stretch, change, -1 / stretch, work, change);
        is_so = !integrator->failure.status &&
                step * N_VMaxNorm(change) > reaches[integrator->options.order] * N_VMaxNorm(y);
    }
    N_VDestroy(work);
    N_VDestroy(change);
    return is_so;
}

void dg_watch_stability(dg_integrator *integrator, const dg_solution *solution, double step, double *size,
                        dg_error *error)
{
    dg_time_progress *progress = &integrator->progress;
    if (!progress->steps && is_beyond_limit(integrator, solution, step, error))
        progress->notice =
            "the step is beyond the estimated limit of stability; a cfl below 1 stays within it";
    if (!progress->at_interval && progress->steps % 8 != 7)
        return;
    const double now = N_VMaxNorm(integrator->u);
    if (now <= 1e3 * *size)
        return;
    const double usual =
        fmax(fmax(step, progress->step), integrator->options.step); /* The last may be cut short. */
    if (*size > 0 && (is_beyond_limit(integrator, solution, usual, error) ||
                      shows_unstable_mode(integrator, solution->time + step, usual, error)))
        dg_fail(error, DG_NOT_CONVERGED,
                "the march failed at t = %.9g, as the step is too long: the solution has grown by a factor "
                "of %.0e",
                solution->time, now / *size);
    *size = now;
}
