/* Newton's method judges its error by its steps and its residual. In an ill-conditioned problem both can be
 * small while the solution is wrong, because the Jacobian has lost the soft modes to rounding. Where that may
 * be, the solution is refined as far as the residual allows, and the Jacobian is put to a test. */
#include "core/text.h"
#include "solvers/nonlinear/newton.h"

/* Either of these makes a problem suspect: the rows of one equation differ in size by more than the first, or
 * the terms of J u cancel to less than the second. */
static const double suspect_contrast = 1e7, suspect_cancellation = 1e-11;

/* A relative error from rounding above this gets a notice. */
static const double tolerable_error = 1e-5;

/* The relative size of the test's change: far above rounding, and small enough to be linear. */
static const double test_size = 1e-4;

/* A suspect is cleared if its condition number, with the rows scaled, is below this. */
static const double harmless_condition = 1e8;

/* Of the linear solves: one that only gives a size, and the others. */
static const double rough_tolerance = 1e-3, linear_tolerance = 1e-6;

double dg_newton_contrast(const dg_newton *newton)
{
    const dg_space *space = newton->assembler->space;
    const double *weights = dg_vector_data(newton->weights);
    double contrast = 1;
    for (int c = 0; c < space->component_count; c++) {
        double extremes[2] = {0, 0}; /* the greatest weight, and one over the least */
        for (int cell = 0; cell < space->mesh->cell_count; cell++) {
            const dg_range range = dg_component_range(space, cell, c);
            const double weight = range.count ? weights[range.first] : 0;
            extremes[0] = fmax(extremes[0], weight);
            extremes[1] = fmax(extremes[1], weight > 0 ? 1 / weight : 0);
        }
        dg_reduce(dg_ranks_of(space), DG_MAX, 2, extremes, DG_NORM_ERROR);
        contrast = fmax(contrast, extremes[0] * extremes[1]);
    }
    return contrast > suspect_contrast ? contrast : 0;
}

static bool is_suspect(dg_newton *newton)
{
    double *product = dg_vector_data(newton->correction);
    dg_matrix_apply(newton->jacobian, dg_vector_data(newton->u), product);
    dg_unpin_product(&newton->invariants, dg_vector_data(newton->u), product);
    const double cancellation = N_VWrmsNorm(newton->correction, newton->weights);
    return dg_newton_contrast(newton) > 0 || cancellation < suspect_cancellation;
}

static double relative_size(const dg_newton *newton, N_Vector change)
{
    return dg_scales_relative(&newton->scales, dg_vector_data(change));
}

/* Iterative refinement, while the corrections shrink. Returns the size of the last. */
static double refine(dg_newton *newton, dg_error *error)
{
    enum { MOST_STEPS = 40 };
    double last = HUGE_VAL;
    for (int step = 0; step < MOST_STEPS && last > newton->options.tolerance; step++) {
        dg_newton_residual(newton, newton->u, newton->residual, error);
        if (dg_newton_solve_linear(newton, newton->correction, newton->residual, linear_tolerance, error))
            break;
        const double size = relative_size(newton, newton->correction);
        if (!(size < 0.8 * last))
            return size;
        N_VLinearSum(1, newton->u, -1, newton->correction, newton->u);
        last = size;
    }
    return last;
}

/* One step of inverse iteration: J^-1 b, for a b of one sign and as large as the terms in each row, is mostly
 * the softest mode. Returns its size relative to u, which estimates Skeel's condition number
 * || |J^-1| |J| |u| || / ||u||. */
static double find_softest_mode(dg_newton *newton, N_Vector mode, double tolerance, dg_error *error)
{
    N_VInv(newton->weights, newton->trial_residual);
    dg_remove_imbalance(&newton->invariants, dg_vector_data(newton->trial_residual), error);
    dg_newton_solve_linear(newton, mode, newton->trial_residual, tolerance, error);
    return error->status ? HUGE_VAL : relative_size(newton, mode);
}

/* Moves the solution by its softest mode d, and returns the share of d that one Newton step fails to take
 * back: |d - J^-1 (N(u + d) - N(u))| / |d|. */
static double contraction(dg_newton *newton, N_Vector mode, dg_error *error)
{
    const double size = find_softest_mode(newton, mode, linear_tolerance, error);
    if (error->status)
        return 1;
    if (!(size > 0 && isfinite(size)))
        return 0;
    N_VScale(test_size / size, mode, mode);
    N_VLinearSum(1, newton->u, 1, mode, newton->correction);
    dg_newton_residual(newton, newton->u, newton->residual, error);
    dg_newton_residual(newton, newton->correction, newton->trial_residual, error);
    N_VLinearSum(1, newton->trial_residual, -1, newton->residual, newton->trial_residual);
    dg_newton_solve_linear(newton, newton->correction, newton->trial_residual, linear_tolerance, error);
    N_VLinearSum(1, mode, -1, newton->correction, mode);
    return relative_size(newton, mode) / test_size;
}

dg_status dg_check_conditioning(dg_newton *newton, dg_error *error)
{
    const dg_space *space = newton->assembler->space;
    if (error->status || !newton->progress.newton_steps || N_VMaxNorm(newton->u) == 0 || !is_suspect(newton))
        return error->status;
    N_Vector mode = dg_vector_create(space, newton->context, error);
    dg_error failure = {0};
    if (!error->status &&
        !(find_softest_mode(newton, mode, rough_tolerance, &failure) < harmless_condition)) {
        /* Refinement that does not contract would only add to the error. */
        const double rate = contraction(newton, mode, &failure);
        const double lost = rate < 0.5 && !failure.status ? refine(newton, &failure) : 1;
        char notice[400] =
            "the problem is ill-conditioned, and rounding may have taken all digits of the solution";
        if (lost < 0.1)
            dg_format(
                notice, sizeof notice,
                "the problem is ill-conditioned, and rounding leaves an error of about %.0e of the solution",
                lost);
        dg_append(notice, sizeof notice, ": %s", DG_CONDITIONING_ADVICE);
        if (dg_sundials_result(failure.status) < 0)
            *error = failure;
        else if (failure.status != DG_BAD_STATE && lost > fmax(tolerable_error, newton->options.tolerance))
            dg_newton_notify(newton, notice);
    }
    N_VDestroy(mode);
    return error->status;
}
