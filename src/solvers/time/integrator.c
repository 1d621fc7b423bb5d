#include "solvers/time/integrator.h"

#include "solvers/time/influence.h"
#include "solvers/time/stability.h"

#include <string.h>

/* ---- What ARKODE calls ---- */

/* du/dt = -M^-1 N(u), with the mass matrix M. */
static int slope(dg_integrator *self, dg_part part, double t, N_Vector u, N_Vector out)
{
    dg_error error = {0};
    self->assembler->part = self->options.method == DG_IMEX ? part : DG_BOTH_PARTS;
    self->progress.residuals++;
    if (dg_assemble_residual(self->assembler, t, dg_vector_data(u), dg_vector_data(out), &error))
        self->failure = error;
    else
        dg_mass_solve(self->mass, -1, dg_vector_data(out));
    return dg_sundials_result(error.status);
}

static int on_explicit(double t, N_Vector u, N_Vector out, void *data)
{
    return slope(data, DG_EXPLICIT_PART, t, u, out);
}

static int on_implicit(double t, N_Vector u, N_Vector out, void *data)
{
    return slope(data, DG_IMPLICIT_PART, t, u, out);
}

static int on_stage(double t, N_Vector u, void *data)
{
    dg_integrator *self = data;
    self->failure.status = DG_OK;
    return dg_limit(self->limiter, t, dg_vector_data(u), false, &self->failure) ? -1 : 0;
}

static int on_step(double t, N_Vector u, void *data)
{
    dg_integrator *self = data;
    self->failure.status = DG_OK;
    return dg_limit(self->limiter, t, dg_vector_data(u), true, &self->failure) ? -1 : 0;
}

/* The weights of ARKODE's error norm: 1 / (tolerance times the size of the component). */
static int on_weights(N_Vector u, N_Vector weights, void *data)
{
    dg_integrator *self = data;
    if (self->are_sizes_provisional && N_VMaxNorm(u) > 0) {
        dg_scales_start(&self->scales, dg_vector_data(u));
        self->are_sizes_provisional = false;
    }
    dg_scales_observe_state(&self->scales, dg_vector_data(u));
    self->has_outgrown_sizes = false;
    dg_raise_to_floors(self->influences, self->assembler->space->component_count, self->scales.sizes);
    dg_scales_spread(&self->scales, dg_vector_data(weights));
    N_VInv(weights, weights);
    N_VScale(1 / self->options.tolerance, weights, weights);
    return 0;
}

/* ARKODE's system I + gamma M^-1 J is solved as J + M / gamma, which keeps the Jacobian's blocks. */
static int on_system(double t, N_Vector u, N_Vector f, SUNMatrix system, SUNMatrix mass, int may_keep,
                     int *is_current, double gamma, void *data, N_Vector work, N_Vector more_work,
                     N_Vector most_work)
{
    (void)f, (void)system, (void)mass, (void)may_keep, (void)work, (void)more_work, (void)most_work;
    dg_integrator *self = data;
    dg_assembler *assembler = self->assembler;
    for (int cell = 0; cell < assembler->space->mesh->cell_count; cell++)
        self->by_cell[cell] = 1 / gamma;
    self->gamma = gamma;
    assembler->shifts = self->by_cell;
    assembler->part = self->options.method == DG_IMEX ? DG_IMPLICIT_PART : DG_BOTH_PARTS;
    *is_current = SUNTRUE;
    self->failure.status = DG_OK;
    if (!dg_assemble_jacobian(assembler, t, dg_vector_data(u), self->jacobian, &self->failure))
        dg_scales_observe_jacobian(&self->scales, self->jacobian, dg_vector_data(self->weights));
    return dg_sundials_result(self->failure.status);
}

static int on_setup(void *data)
{
    dg_integrator *self = data;
    dg_linear_solver *solver = self->options.linear_solver;
    self->failure.status = DG_OK;
    dg_linear_solver_setup(solver, self->jacobian, false, &self->failure);
    return dg_sundials_result(self->failure.status);
}

/* ARKODE judges a correction by the sizes at the start of the step. A component that has far outgrown its
 * size since could never meet that test, so a correction that is negligible beside the new sizes becomes
 * zero. */
static void drop_negligible_correction(dg_integrator *self, N_Vector x)
{
    static const double notable_growth = 10;
    self->has_outgrown_sizes |= dg_scales_include(&self->scales, dg_vector_data(x)) > notable_growth;
    if (self->has_outgrown_sizes &&
        dg_scales_relative(&self->scales, dg_vector_data(x)) < 0.1 * self->options.tolerance)
        N_VConst(0, x);
}

static int on_solve(void *data, N_Vector x, N_Vector b)
{
    dg_integrator *self = data;
    dg_linear_solver *solver = self->options.linear_solver;
    const int before = solver->iterations;
    dg_mass_multiply(self->mass, 1 / self->gamma, dg_vector_data(b)); /* ARKODE has no more use for b. */
    self->failure.status = DG_OK;
    dg_linear_solver_solve(
        solver,
        &(dg_linear_system){dg_vector_data(b), dg_vector_data(x), 1e-4, dg_vector_data(self->weights)},
        &self->failure);
    if (!self->failure.status)
        drop_negligible_correction(self, x);
    self->progress.newton_steps++;
    self->progress.linear_iterations += solver->iterations - before;
    return dg_sundials_result(self->failure.status);
}

/* ---- Life ---- */

/* The Butcher tableaux (c, A, b) of SSPRK(2,2), which is Heun's method, and of Shu and Osher's SSPRK(3,3).
 * The weights d are those of the embedded method, of one order less. */
static bool set_ssp_table(void *arkode, int order)
{
    double c2[] = {0, 1}, a2[] = {0, 0, 1, 0}, b2[] = {0.5, 0.5}, d2[] = {1, 0};
    double c3[] = {0, 1, 0.5}, a3[] = {0, 0, 0, 1, 0, 0, 0.25, 0.25, 0}, b3[] = {1.0 / 6, 1.0 / 6, 2.0 / 3},
           d3[] = {0.5, 0.5, 0};
    ARKodeButcherTable table = order == 2 ? ARKodeButcherTable_Create(2, 2, 1, c2, a2, b2, d2)
                                          : ARKodeButcherTable_Create(3, 3, 2, c3, a3, b3, d3);
    const bool is_set = table && !ARKStepSetTables(arkode, order, order - 1, NULL, table);
    ARKodeButcherTable_Free(table);
    return is_set;
}

/* The tables are named, by order, since ARKODE's defaults change between releases. The implicit one of order
 * 4 has a stage in the first quarter of a step; one without would miss data that switch there. */
static bool set_method(void *arkode, const dg_time_options *options)
{
    static const ARKODE_ERKTableID explicit_alone[] = {
        [4] = ARKODE_ZONNEVELD_5_3_4, [5] = ARKODE_CASH_KARP_6_4_5};
    static const ARKODE_ERKTableID explicit_part[] = {[3] = ARKODE_ARK324L2SA_ERK_4_2_3,
                                                      [4] = ARKODE_ARK436L2SA_ERK_6_3_4,
                                                      [5] = ARKODE_ARK548L2SA_ERK_8_4_5};
    static const ARKODE_DIRKTableID implicit[] = {[2] = ARKODE_SDIRK_2_1_2,
                                                  [3] = ARKODE_ARK324L2SA_DIRK_4_2_3,
                                                  [4] = ARKODE_ARK436L2SA_DIRK_6_3_4,
                                                  [5] = ARKODE_ARK548L2SA_DIRK_8_4_5};
    const int order = options->order;
    if (options->method != DG_EXPLICIT)
        return !ARKStepSetTableNum(arkode, implicit[order],
                                   options->method == DG_IMEX ? explicit_part[order] : ARKODE_ERK_NONE);
    return order <= 3 ? set_ssp_table(arkode, order)
                      : !ARKStepSetTableNum(arkode, ARKODE_DIRK_NONE, explicit_alone[order]);
}

static void start_implicit(dg_integrator *self, dg_error *error)
{
    const dg_space *space = self->assembler->space;
    if (!self->options.linear_solver)
        self->options.linear_solver = self->own_solver = dg_auto_solver_create(error);
    self->jacobian = dg_matrix_create(space, error);
    self->weights = dg_vector_create(space, self->context, error);
    self->bridge = (dg_bridge){.setup = on_setup, .solve = on_solve, .owner = self};
    dg_bridge_open(&self->bridge, self->context, error);
    /* Unless error control can shorten the step, Newton's method must be given time. ARKODE may not assume
     * the rate of convergence of earlier stages: once the step changed, it would accept one iteration with
     * the old matrix. */
    const int iterations = self->options.step > 0 || self->options.cfl > 0 ? 40 : 5;
    const double gamma_change = 0.02; /* the relative change at which the matrix is made again */
    dg_sundials_require(error->status ||
                            (!ARKodeSetLinearSolver(self->arkode, self->bridge.solver, self->bridge.matrix) &&
                             !ARKodeSetLinSysFn(self->arkode, on_system) &&
                             !ARKodeSetMaxNonlinIters(self->arkode, iterations) &&
                             !ARKodeSetNonlinCRDown(self->arkode, 1) &&
                             !ARKodeSetDeltaGammaMax(self->arkode, gamma_change)),
                        error);
}

static void start_arkode(dg_integrator *self, double t, dg_error *error)
{
    const dg_time_options *options = &self->options;
    const bool is_explicit = options->method == DG_EXPLICIT;
    void *arkode = self->arkode = ARKStepCreate(options->method == DG_IMPLICIT ? NULL : on_explicit,
                                                is_explicit ? NULL : on_implicit, t, self->u, self->context);
    /* No state is interpolated, and Hermite's form would cost one more residual a step. */
    dg_sundials_require(
        arkode && dg_silence_arkode(arkode) && dg_use_pid_controller(arkode) &&
            !ARKodeSetUserData(arkode, self) && !ARKodeSetInterpolantType(arkode, ARK_INTERP_LAGRANGE) &&
            !ARKodeSetInterpolantDegree(arkode, 1) && set_method(arkode, options) &&
            !ARKodeSetMaxErrTestFails(arkode, 30) &&
            (options->step + options->cfl > 0 || !ARKodeSetMaxStep(arkode, options->max_step)) &&
            ((is_explicit && (options->step > 0 || options->cfl > 0)) ||
             !ARKodeWFtolerances(arkode, on_weights)),
        error);
    if (!is_explicit && !error->status)
        start_implicit(self, error);
    if (self->limiter && !error->status)
        dg_sundials_require(!ARKodeSetPostprocessStepFn(arkode, on_step) &&
                                (!is_explicit || !ARKodeSetPostprocessStageFn(arkode, on_stage)),
                            error);
}

/* A state of zero gives the error no scale. So take one from how far the data, at times across the run, would
 * move it in a short step. A fixed step is taken whole, which may overshoot, so that scale holds only until
 * the state has one. */
static void foresee_sizes(dg_integrator *self, double t, dg_error *error)
{
    enum { SAMPLES = 32 };
    const double spacing = (self->options.end - t) / SAMPLES, *u = dg_vector_data(self->u);
    const dg_index size = dg_space_size(self->assembler->space);
    double *rate = dg_allocate(2 * size, sizeof *rate, error), *reach = rate ? rate + size : NULL;
    dg_error failure = {0};
    const double stable = dg_stable_step(self->assembler, DG_BOTH_PARTS, t, u, self->by_cell, &failure);
    const double fixed = self->options.step > 0  ? self->options.step
                         : self->options.cfl > 0 ? self->options.cfl * stable
                                                 : 0;
    const double length = fixed > 0 ? fmin(fixed, SAMPLES * spacing) : fmin(spacing, stable);
    self->are_sizes_provisional = fixed > 0;
    self->assembler->part = DG_BOTH_PARTS;
    for (int k = 0;
         rate && k <= SAMPLES && !dg_assemble_residual(self->assembler, t + k * spacing, u, rate, &failure);
         k++) {
        dg_mass_solve(self->mass, length, rate);
        for (dg_index i = 0; i < size; i++)
            reach[i] = fmax(reach[i], fabs(rate[i]));
    }
    if (dg_sundials_result(failure.status) < 0) /* The march itself will meet any other failure. */
        dg_fail(error, failure.status, "%s", failure.message);
    if (rate)
        dg_scales_start(&self->scales, reach);
    free(rate);
}

static void copy_state(dg_integrator *self, const dg_solution *solution)
{
    memcpy(dg_vector_data(self->u), solution->values,
           (size_t)dg_space_size(solution->space) * sizeof(double));
}

dg_integrator *dg_integrator_create(dg_problem *problem, const dg_solution *solution,
                                    const dg_time_options *options, dg_error *error)
{
    dg_integrator *self = dg_allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    const dg_space *space = solution->space;
    self->options = *options;
    self->assembler = dg_assembler_create(problem, space, error);
    self->mass = dg_mass_create(space, error);
    self->limiter = problem->formulation->needs & DG_NEEDS_LIMITER
                        ? dg_limiter_create(self->assembler, self->mass, error)
                        : NULL;
    self->scales = dg_scales_create(space, error);
    self->by_cell = dg_allocate(space->mesh->cell_count, sizeof *self->by_cell, error);
    self->context = dg_sundials_context(error);
    self->u = dg_vector_create(space, self->context, error);
    if (self->u) {
        copy_state(self, solution);
        if (self->limiter)
            dg_limit(self->limiter, solution->time, dg_vector_data(self->u), true, error);
        dg_scales_start(&self->scales, dg_vector_data(self->u));
        const bool needs_sizes = options->end > solution->time &&
                                 (options->method != DG_EXPLICIT || options->step + options->cfl == 0);
        if (needs_sizes && N_VMaxNorm(self->u) == 0)
            foresee_sizes(self, solution->time, error);
        if (needs_sizes)
            self->influences =
                dg_measure_influences(self->assembler, self->mass, solution->time, options->end,
                                      dg_vector_data(self->u), self->scales.firsts, error);
        if (!error->status)
            start_arkode(self, solution->time, error);
    }
    if (!error->status)
        return self;
    dg_integrator_destroy(self);
    return NULL;
}

void dg_integrator_destroy(dg_integrator *integrator)
{
    if (!integrator)
        return;
    ARKodeFree(&integrator->arkode);
    dg_bridge_close(&integrator->bridge);
    N_VDestroy(integrator->u);
    N_VDestroy(integrator->weights);
    SUNContext_Free(&integrator->context);
    dg_linear_solver_destroy(integrator->own_solver);
    dg_matrix_destroy(integrator->jacobian);
    dg_scales_free(&integrator->scales);
    dg_limiter_destroy(integrator->limiter);
    dg_mass_destroy(integrator->mass);
    dg_assembler_destroy(integrator->assembler);
    free(integrator->by_cell);
    free(integrator->influences);
    free(integrator);
}

/* ---- Steps ---- */

void dg_integrator_reset(dg_integrator *integrator, const dg_solution *solution)
{
    copy_state(integrator, solution);
    ARKodeReset(integrator->arkode, solution->time, integrator->u);
}

void dg_integrator_suggest(dg_integrator *integrator, double length)
{
    ARKodeSetInitStep(integrator->arkode, length);
}

double dg_integrator_step(dg_integrator *integrator, double t, double length, double stop, dg_error *error)
{
    if (error->status)
        return t;
    void *arkode = integrator->arkode;
    if (length > 0)
        ARKodeSetFixedStep(arkode, length);
    else
        ARKodeSetStopTime(arkode, stop);
    integrator->failure.status = DG_OK;
    const int result = ARKodeEvolve(arkode, length > 0 ? t + length : stop, integrator->u, &t, ARK_ONE_STEP);
    dg_sundials_require(result != ARK_MEM_FAIL, error);
    const dg_error *failure = &integrator->failure;
    if (result >= 0)
        dg_check_finite(integrator->assembler->space, dg_vector_data(integrator->u), "the solution", error);
    else if (failure->status)
        dg_fail(error, failure->status, "%s", failure->message);

    else
        dg_fail(error, DG_NOT_CONVERGED,
                result == ARK_CONV_FAILURE  ? "Newton's method does not converge in a stage"
                : result == ARK_ERR_FAILURE ? "no step meets the tolerance"
                                            : "ARKODE failed with status %d",
                result);
    return t;
}
