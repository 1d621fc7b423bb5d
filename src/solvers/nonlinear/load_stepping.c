#include "solvers/nonlinear/newton.h"

/* Natural parameter continuation in the load s, from 0 to 1, with the secant predictor
 *
 *     u(s) ~ u1 + (s - s1) (u1 - u0) / (s1 - s0)
 *
 * through the last two solutions, and Newton's method as the corrector. The increment doubles after an easy
 * step, and falls to a third after a failure. */
dg_status dg_step_load(dg_newton *newton, double *load, dg_error *error)
{
    enum { EASY_NEWTON_STEPS = 4, MOST_NEWTON_STEPS = 15 };
    const double first_increment = 0.25, least_increment = 1e-3;
    const double partial_tolerance = 1e-4; /* A solution at a partial load is only a guess for the next. */
    N_Vector reached = dg_vector_create(newton->assembler->space, newton->context, error),
             slope = dg_vector_create(newton->assembler->space, newton->context, error);
    if (slope)
        N_VScale(1, newton->u, reached);
    *load = 0;
    for (double increment = first_increment; *load < 1 && !error->status;) {
        dg_error failure = {0};
        const int steps_before = newton->progress.newton_steps;
        const double target = newton->progress.load = fmin(*load + increment, 1);
        N_VLinearSum(1, reached, target - *load, slope, newton->u);
        dg_newton_restart(newton, &failure);
        const double tolerance = target < 1 ? partial_tolerance : newton->options.tolerance;
        if (!dg_newton_converge(newton, tolerance, MOST_NEWTON_STEPS, &failure)) {
            N_VLinearSum(1 / (target - *load), newton->u, -1 / (target - *load), reached, slope);
            N_VScale(1, newton->u, reached);
            increment *= newton->progress.newton_steps - steps_before <= EASY_NEWTON_STEPS ? 2 : 1;
            *load = target;
            continue;
        }
        increment = (target - *load) / 3;
        if (increment >= least_increment && dg_newton_may_retry(newton, &failure))
            continue;
        N_VScale(1, reached, newton->u);
        if (dg_newton_may_retry(newton, &failure) && *load > 0)
            dg_fail(error, failure.status, "load stepping found no solution beyond %.3g%% of the load",
                    100 * *load);
        dg_fail(error, failure.status, "%s", failure.message);
    }
    newton->progress.load = 1;
    N_VDestroy(slope);
    N_VDestroy(reached);
    return error->status;
}
