/* Two ways to reach a solution from further off than Newton's method can. */
#include "solvers/nonlinear/newton.h"

/* Natural parameter continuation in the load s, from 0 to 1, with the secant predictor
 *
 *     u(s) ~ u1 + (s - s1) (u1 - u0) / (s1 - s0)
 *
 * through the last two solutions, and Newton's method as the corrector. The increment doubles after an easy
 * step, and falls to a third after a failure. */
dg_status dg_step_load(dg_newton *newton, dg_error *error)
{
    enum { EASY_NEWTON_STEPS = 4, MOST_NEWTON_STEPS = 15 };
    const double first_increment = 0.25, least_increment = 1e-3;
    const double partial_tolerance = 1e-4; /* A solution at a partial load is only a guess for the next. */
    N_Vector reached = dg_vector_create(newton->assembler->space, newton->context, error),
             slope = dg_vector_create(newton->assembler->space, newton->context, error);
    if (slope)
        N_VScale(1, newton->u, reached);
    for (double load = 0, increment = first_increment; load < 1 && !error->status;) {
        dg_error failure = {0};
        const int steps_before = newton->progress.newton_steps;
        const double target = newton->progress.load = fmin(load + increment, 1);
        N_VLinearSum(1, reached, target - load, slope, newton->u);
        dg_newton_restart(newton, &failure);
        const double tolerance = target < 1 ? partial_tolerance : newton->options.tolerance;
        if (!dg_newton_converge(newton, tolerance, MOST_NEWTON_STEPS, &failure)) {
            N_VLinearSum(1 / (target - load), newton->u, -1 / (target - load), reached, slope);
            N_VScale(1, newton->u, reached);
            increment *= newton->progress.newton_steps - steps_before <= EASY_NEWTON_STEPS ? 2 : 1;
            load = target;
            continue;
        }
        increment = (target - load) / 3;
        if (increment >= least_increment && dg_newton_may_retry(newton, &failure))
            continue;
        if (load > 0)
            dg_fail(error, failure.status, "load stepping stopped at %.3g%% of the load: %s", 100 * load,
                    failure.message);
        dg_fail(error, failure.status, "load stepping could not start: %s", failure.message);
    }
    newton->progress.load = 1;
    N_VDestroy(slope);
    N_VDestroy(reached);
    return error->status;
}

/* How fast each cell's mean relaxes: about the wave speed over h, plus the viscosity over h^2. It is the
 * ratio of the Jacobian to the mass, and the mass, which depends on the variables, is what a shift adds. */
static void measure_rates(dg_newton *newton, double *rates, double *shifts, dg_error *error)
{
    const dg_space *space = newton->assembler->space;
    const int cells = space->mesh->cell_count, count = space->component_count;
    double *plain = dg_allocate((dg_index)cells * count, sizeof *plain, error);
    newton->assembler->shifts = NULL;
    dg_newton_linearise(newton, false, error);
    for (int cell = 0; !error->status && cell < cells; cell++) {
        double largest = 0;
        for (int c = 0; c < count; c++) {
            const double entry = dg_mean_entry(newton->jacobian, cell, c);
            plain[(ptrdiff_t)cell * count + c] = entry;
            largest = fmax(largest, fabs(entry));
        }
        shifts[cell] = (largest > 0 ? largest : 1) / space->mesh->cells[cell].measure;
    }
    newton->assembler->shifts = shifts;
    dg_newton_linearise(newton, false, error);
    for (int cell = 0; !error->status && cell < cells; cell++) {
        rates[cell] = 0;
        for (int c = 0; c < count; c++) {
            const double own = plain[(ptrdiff_t)cell * count + c],
                         mass = (dg_mean_entry(newton->jacobian, cell, c) - own) / shifts[cell];
            rates[cell] = mass != 0 ? fmax(rates[cell], fabs(own / mass)) : rates[cell];
        }
        rates[cell] = rates[cell] > 0 ? rates[cell] : shifts[cell];
    }
    free(plain);
}

/* Tries to finish with Newton's method, and goes back to where it was if that fails. */
static bool try_newton(dg_newton *newton, N_Vector saved, dg_error *error)
{
    dg_error failure = {0};
    N_VScale(1, newton->u, saved);
    newton->assembler->shifts = NULL;
    newton->progress.cfl = 0;
    if (!dg_newton_converge(newton, newton->options.tolerance, 12, &failure))
        return true;
    if (!dg_newton_may_retry(newton, &failure))
        dg_fail(error, failure.status, "%s", failure.message);
    N_VScale(1, saved, newton->u);
    dg_newton_residual(newton, newton->u, newton->residual, error);
    return false;
}

/* The factor on the CFL number after a step that multiplied the residual's norm by `reduction`. After a full
 * step it is a bounded form of switched evolution relaxation, where the CFL number varies inversely with the
 * residual. The numerators above 1 let it grow while the residual stalls. */
static double cfl_factor(bool has_failed, double damping, double reduction)
{
    if (has_failed)
        return 0.1;
    if (damping < 1)
        return fmax(damping, 0.2);
    return reduction < 1 ? fmin(2 / reduction, 10) : fmax(1.2 / reduction, 0.3);
}

/* Pseudo-transient continuation with local time steps. Each is one Newton step of backward Euler,
 *
 *     (M / dt + J) du = -N(u),    with dt = CFL / rate on each cell.
 *
 * Once the CFL number passes `handover`, M / dt hardly counts, and plain Newton's method is tried. */
dg_status dg_step_pseudo_time(dg_newton *newton, dg_error *error)
{
    const int cells = newton->assembler->space->mesh->cell_count;
    N_Vector saved = dg_vector_create(newton->assembler->space, newton->context, error);
    double *rates = dg_allocate(2 * (dg_index)cells, sizeof *rates, error),
           *shifts = rates ? rates + cells : NULL;
    enum { STEPS_BETWEEN_RATES = 20 }; /* Measuring them takes two more Jacobians. */
    const double forcing = 1e-2, least_cfl = 1e-4;
    double cfl = 5, handover = 1e5;
    dg_newton_restart(newton, error);
    for (int step = 0; shifts && !error->status; step++) {
        if (cfl > handover) {
            if (try_newton(newton, saved, error))
                break;
            cfl = handover / 30;
            handover *= 10;
        }
        if (step % STEPS_BETWEEN_RATES == 0)
            measure_rates(newton, rates, shifts, error);
        for (int cell = 0; cell < cells; cell++)
            shifts[cell] = rates[cell] / cfl;
        newton->assembler->shifts = shifts;
        newton->progress.cfl = cfl;

        dg_error failure = *error;
        dg_newton_linearise(newton, false, &failure);
        const double reduction = dg_newton_step(newton, forcing, &failure);
        if (failure.status && (cfl < least_cfl || !dg_newton_may_retry(newton, &failure)))
            dg_fail(error, failure.status,
                    "pseudo-time stepping stopped with the residual at %.1e of the first: %s",
                    newton->progress.residual, failure.message);
        cfl *= cfl_factor(failure.status != DG_OK, newton->progress.damping, reduction);
    }
    newton->assembler->shifts = NULL;
    newton->progress.cfl = 0;
    N_VDestroy(saved);
    free(rates);
    return error->status;
}
