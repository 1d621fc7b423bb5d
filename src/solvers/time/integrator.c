#include "solvers/time/integrator.h"

#include <float.h>
#include <math.h>

/* ---- What ARKODE calls ---- */

double dg_data_time(const dg_integrator *self, double t)
{
    return fmin(fmax(t, self->earliest), self->latest);
}

static int slope(dg_integrator *self, dg_part part, double t, N_Vector y, N_Vector out)
{
    const dg_error earlier = self->failure;
    self->failure.status = DG_OK;
    self->vtable->slope(self, self->options.method == DG_IMEX ? part : DG_BOTH_PARTS, t, y, out);
    const dg_status status = self->failure.status;
    if (!status) /* It may yet be the cause of a failed step. */
        self->failure = earlier;
    return dg_sundials_result(status);
}

static int on_explicit(double t, N_Vector y, N_Vector out, void *data)
{
    return slope(data, DG_EXPLICIT_PART, t, y, out);
}

static int on_implicit(double t, N_Vector y, N_Vector out, void *data)
{
    return slope(data, DG_IMPLICIT_PART, t, y, out);
}

static int on_weights(N_Vector y, N_Vector weights, void *data)
{
    dg_integrator *self = data;
    self->failure.status = DG_OK;
    self->vtable->weigh(self, y, weights);
    return self->failure.status ? -1 : 0;
}

/* ---- Methods ---- */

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

/* Alexander's L-stable method of order 2, whose weights are its last row. The embedded method is of order 1.
 */
static bool set_alexander_table(void *arkode)
{
    const double g = 1 - sqrt(0.5);
    double c[] = {g, 1}, a[] = {g, 0, 1 - g, g}, b[] = {1 - g, g}, d[] = {1, 0};
    ARKodeButcherTable table = ARKodeButcherTable_Create(2, 2, 1, c, a, b, d);
    const bool is_set = table && !ARKStepSetTables(arkode, 2, 1, table, NULL);
    ARKodeButcherTable_Free(table);
    return is_set;
}

/* The tables are named, by order, since ARKODE's defaults change between releases. The implicit one of order
 * 4 has a stage in the first quarter of a step; one without would miss data that switch there. */
static bool set_method(void *arkode, const dg_time_options *options, bool needs_last_stage)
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
    if (options->method == DG_IMPLICIT && order == 2 && needs_last_stage)
        return set_alexander_table(arkode);
    if (options->method != DG_EXPLICIT)
        return !ARKStepSetTableNum(arkode, implicit[order],
                                   options->method == DG_IMEX ? explicit_part[order] : ARKODE_ERK_NONE);
    return order <= 3 ? set_ssp_table(arkode, order)
                      : !ARKStepSetTableNum(arkode, ARKODE_DIRK_NONE, explicit_alone[order]);
}

/* ---- Life ---- */

void *dg_integrator_subclass(size_t size, const dg_integrator_vtable *vtable, dg_problem *problem,
                             const dg_space *space, const dg_time_options *options, dg_error *error)
{
    dg_integrator *self = dg_allocate(1, size, error);
    if (!self)
        return NULL;
    self->vtable = vtable;
    self->options = *options;
    self->assembler = dg_assembler_create(problem, space, error);
    self->mass = dg_mass_create(space, error);
    self->by_cell = dg_allocate(2 * (dg_index)space->mesh->cell_count, sizeof *self->by_cell, error);
    self->context = dg_sundials_context(error);
    if (options->method != DG_EXPLICIT && !options->linear_solver)
        self->options.linear_solver = self->own_solver = dg_auto_solver_create(error);
    if (!error->status)
        return self;
    dg_integrator_destroy(self);
    return NULL;
}

void dg_integrator_start(dg_integrator *self, double t, dg_error *error)
{
    enum { MOST_REJECTIONS = 30 }; /* of one step, which a jump in the initial state may need */
    const dg_time_options *options = &self->options;
    const bool is_explicit = options->method == DG_EXPLICIT;
    if (error->status)
        return;
    void *arkode = self->arkode = ARKStepCreate(options->method == DG_IMPLICIT ? NULL : on_explicit,
                                                is_explicit ? NULL : on_implicit, t, self->y, self->context);
    /* No state is interpolated, and Hermite's form would cost one more residual a step. */
    dg_sundials_require(
        arkode && dg_silence_arkode(arkode) && dg_use_pid_controller(arkode) &&
            !ARKodeSetUserData(arkode, self) && !ARKodeSetInterpolantType(arkode, ARK_INTERP_LAGRANGE) &&
            !ARKodeSetInterpolantDegree(arkode, 1) &&
            set_method(arkode, options, self->vtable->needs_last_stage) &&
            !ARKodeSetMaxErrTestFails(arkode, MOST_REJECTIONS) &&
            (dg_has_given_steps(self) || !ARKodeSetMaxStep(arkode, options->max_step)) &&
            ((is_explicit && dg_has_given_steps(self)) || !ARKodeWFtolerances(arkode, on_weights)),
        error);
}

void dg_integrator_destroy(dg_integrator *integrator)
{
    if (!integrator)
        return;
    ARKodeFree(&integrator->arkode);
    integrator->vtable->destroy(integrator);
    if (integrator->y != integrator->u)
        N_VDestroy(integrator->y);
    N_VDestroy(integrator->u);
    dg_linear_solver_destroy(integrator->own_solver);
    SUNContext_Free(&integrator->context);
    dg_mass_destroy(integrator->mass);
    dg_assembler_destroy(integrator->assembler);
    free(integrator->by_cell);
    free(integrator->momenta);
    free(integrator);
}

/* ---- Steps ---- */

double dg_integrator_pass_switches(dg_integrator *integrator, double t)
{
    const dg_time_options *options = &integrator->options;
    const double margin = dg_time_resolution(options);
    double last = -HUGE_VAL, next = HUGE_VAL;
    for (int i = 0; i < options->switch_count; i++) {
        if (options->switches[i] > t + 2 * margin)
            next = fmin(next, options->switches[i]);
        else
            last = fmax(last, options->switches[i]);
    }
    integrator->earliest = last + margin;
    integrator->latest = next - margin;
    return next;
}

bool dg_glimpse_at(const dg_time_options *options, double t, double length, int k, dg_glimpse *glimpse)
{
    const double pulse_share = 1e-3; /* A switch may mark the peak of a pulse, whose length is not known. */
    const int count = options->switch_count, taken = dg_smaller(count, DG_EVEN_GLIMPSES),
              extra = k - DG_EVEN_GLIMPSES - 1;
    if (extra >= taken)
        return false;
    const double margin = 3 * dg_time_resolution(options);
    const double time =
        extra < 0 ? t + k * (options->end - t) / DG_EVEN_GLIMPSES
                  : fmax(t, fmin(options->switches[(ptrdiff_t)extra * count / taken] + margin, options->end));
    double last = t - length * (time > t), next = HUGE_VAL;
    for (int i = 0; i < count; i++) {
        if (options->switches[i] > time)
            next = fmin(next, options->switches[i]);
        else
            last = fmax(last, options->switches[i]);
    }
    *glimpse = (dg_glimpse){time, fmin(extra < 0 ? 1 : pulse_share, (next - last) / length)};
    return true;
}

void dg_integrator_reset(dg_integrator *integrator, const dg_solution *solution, dg_error *error)
{
    integrator->vtable->load(integrator, solution, error);
    if (!error->status)
        ARKodeReset(integrator->arkode, solution->time, integrator->y);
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
    const int result = ARKodeEvolve(arkode, length > 0 ? t + length : stop, integrator->y, &t, ARK_ONE_STEP);
    dg_sundials_require(result != ARK_MEM_FAIL, error);
    const dg_error *failure = &integrator->failure;
    if (result >= 0 && integrator->vtable->accept)
        integrator->vtable->accept(integrator, t, error);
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
