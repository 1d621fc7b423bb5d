#include "solvers/time/stored_integrator.h"

#include "solvers/time/consistency.h"
#include "solvers/time/influence.h"
#include "solvers/time/inversion.h"
#include "solvers/time/stability.h"

#include <math.h>
#include <string.h>
#include <sundials/sundials_nonlinearsolver.h>

/* A y, and the state that goes with it. */
typedef struct known_state {
    double t; /* NaN if there is none */
    N_Vector y, u;
} known_state;

typedef struct stored {
    dg_integrator base;
    dg_problem *problem;
    dg_index size;       /* of u */
    signed char *orders; /* by unknown */
    bool is_second_order, is_constrained;
    known_state start, last; /* of the step; the last that was found */
    bool is_last_a_stage;
    N_Vector stage_slope; /* dy/dt in that implicit stage */
    N_Vector trend;       /* of u, for guesses */
    double length;        /* of the last step */
    double *given, *work;

    dg_inversion *inversion; /* unless all states come from implicit solves */
    dg_consistency consistency;
    dg_stage stage;
    SUNNonlinearSolver stage_solver;
    dg_scales own_scales, *scales;
    double *influences;
} stored;

/* ---- Between u and y ---- */

static dg_status project_storage(stored *self, int order, double t, const double *u, double *out,
                                 dg_error *error)
{
    if (!dg_assemble_storage(self->base.assembler, order, t, u, out, error))
        dg_mass_solve(self->base.mass, 1, out);
    return error->status;
}

/* dz/dt */
static dg_status find_momenta(stored *self, double t, N_Vector y, N_Vector u, double *out, dg_error *error)
{
    const double *p = dg_vector_data(y);
    project_storage(self, 1, t, dg_vector_data(u), out, error);
    for (dg_index i = 0; i < self->size; i++)
        out[i] = self->orders[i] == 2 ? p[i] - out[i] : 0;
    return error->status;
}

/* Sets `given` to M times the leading storage in y. */
static const double *leading_storage(stored *self, N_Vector y)
{
    const double *p = dg_vector_data(y);
    for (dg_index i = 0; i < self->size; i++)
        self->given[i] = self->orders[i] == 2 ? p[self->size + i] : self->orders[i] ? p[i] : 0;
    dg_mass_multiply(self->base.mass, 1, self->given);
    return self->given;
}

static bool are_equal(const stored *self, N_Vector a, N_Vector b, dg_error *error)
{
    const size_t bytes = (size_t)((1 + self->is_second_order) * self->size) * sizeof(double);
    return !dg_any(dg_ranks_of(self->base.assembler->space),
                   memcmp(dg_vector_data(a), dg_vector_data(b), bytes) != 0, error);
}

/* The state for a y that ARKODE has. An implicit method has only those of its stages, but for rounding. */
static const known_state *state_for(stored *self, double t, N_Vector y, dg_error *error)
{
    dg_integrator *base = &self->base;
    known_state *last = &self->last;
    if (base->options.method == DG_IMPLICIT)
        return fabs(t - last->t) < fabs(t - self->start.t) ? last : &self->start;
    if (fabs(t - last->t) <= dg_time_resolution(&base->options) && are_equal(self, y, last->y, error))
        return last;
    if (t == self->start.t && are_equal(self, y, self->start.y, error))
        return &self->start;
    if (isnan(last->t))
        N_VScale(1, self->start.u, last->u);
    if (self->is_constrained)
        dg_make_consistent(&self->consistency, dg_data_time(base, t), -1, leading_storage(self, y),
                           dg_vector_data(last->u), error);
    else
        dg_invert_storage(self->inversion, dg_data_time(base, t), leading_storage(self, y),
                          dg_vector_data(last->u), error);
    N_VScale(1, y, last->y);
    last->t = error->status ? (double)NAN : t;
    self->is_last_a_stage = false;
    return last;
}

/* ---- What ARKODE calls ---- */

/* In an implicit stage it is (y - y0) / gamma. N itself would magnify what Newton's method has left. */
static void slope(dg_integrator *base, dg_part part, double t, N_Vector y, N_Vector out)
{
    stored *self = (stored *)base;
    dg_error *error = &base->failure;
    const known_state *state = state_for(self, t, y, error);
    if (state == &self->last && self->is_last_a_stage && part != DG_EXPLICIT_PART) {
        N_VScale(1, self->stage_slope, out);
        return;
    }
    double *force = dg_vector_data(out), *rate = force + self->size;
    base->assembler->part = part;
    base->progress.residuals++;
    if (dg_assemble_residual(base->assembler, dg_data_time(base, t), dg_vector_data(state->u), force, error))
        return;
    dg_mass_solve(base->mass, -1, force);
    if (self->is_second_order && part == DG_EXPLICIT_PART)
        memset(rate, 0, (size_t)self->size * sizeof *rate);
    else if (self->is_second_order)
        find_momenta(self, dg_data_time(base, t), y, state->u, rate, error);
}

static dg_step_terms stage_terms(stored *self, double gamma, N_Vector y0)
{
    const double *p = dg_vector_data(y0);
    for (dg_index i = 0; i < self->size; i++)
        self->given[i] = p[i] + (self->is_second_order ? p[self->size + i] / gamma : 0);
    dg_mass_multiply(self->base.mass, 1 / gamma, self->given);
    return (dg_step_terms){{1 / gamma, self->is_second_order ? 1 / (gamma * gamma) : 0},
                           .given = self->given};
}

/* At order 2 an error e in u is one of e / gamma in du/dt, so it is held against the stage's motion. */
static double share_of_motion(stored *self, double gamma)
{
    const double least = 1e-3;
    return self->is_second_order
               ? fmin(1, fmax(least, gamma * dg_scales_relative(self->scales, dg_vector_data(self->trend))))
               : 1;
}

/* Finds the last state from y0, which its y holds. */
static dg_status solve_stage(stored *self, double t, double gamma, dg_error *error)
{
    const double share = 0.03; /* of the step's tolerance, for Newton's method */
    dg_integrator *base = &self->base;
    N_Vector u = self->stage.newton->u;
    const dg_step_terms terms = stage_terms(self, gamma, self->last.y);
    const bool persists = dg_has_given_steps(base);
    const double tolerance = (persists ? 1 : share) * base->options.tolerance * share_of_motion(self, gamma);
    N_VLinearSum(1, self->start.u, t - self->start.t, self->trend, u);
    if (dg_stage_solve(&self->stage, &terms, dg_data_time(base, t), tolerance, persists, error)) {
        N_VConst(0, self->trend);
        return error->status;
    }
    N_VScale(1, u, self->last.u);
    N_VLinearSum(1, u, -1, self->start.u, self->trend);
    N_VScale(1 / (t - self->start.t), self->trend, self->trend);
    N_VScale(1, self->last.y, self->stage_slope);
    double *p = dg_vector_data(self->last.y), *z = p + self->size;
    project_storage(self, 1, dg_data_time(base, t), dg_vector_data(u), p, error);
    if (self->is_second_order &&
        !project_storage(self, 2, dg_data_time(base, t), dg_vector_data(u), self->work, error))
        for (dg_index i = 0; i < self->size; i++) {
            p[i] += (self->work[i] - z[i]) / gamma;
            z[i] = self->work[i];
        }
    N_VLinearSum(1 / gamma, self->last.y, -1 / gamma, self->stage_slope, self->stage_slope);
    return error->status;
}

/* ARKODE asks for the correction c of a prediction, with c - gamma f(prediction + c) = data. */
static int on_stage(SUNNonlinearSolver solver, N_Vector prediction, N_Vector correction, N_Vector weights,
                    double tolerance, int sets_up, void *arkode)
{
    (void)weights, (void)tolerance, (void)sets_up;
    stored *self = solver->content;
    double t = 0, gamma = 0;
    N_Vector unused[3], data = NULL;
    void *user = NULL;
    ARKodeGetNonlinearSystemData(arkode, &t, &unused[0], &unused[1], &unused[2], &gamma, &data, &user);
    N_VLinearSum(1, prediction, 1, data, self->last.y);
    self->base.failure.status = DG_OK;
    self->is_last_a_stage = !solve_stage(self, t, gamma, &self->base.failure);
    self->last.t = self->is_last_a_stage ? t : (double)NAN;
    N_VLinearSum(1, self->last.y, -1, prediction, correction);
    N_VLinearSum(1, prediction, 1, correction, self->last.y); /* as ARKODE will round it */
    const int result = dg_sundials_result(self->base.failure.status);
    return result > 0 ? SUN_NLS_CONV_RECVR : result;
}

/* Adds the mean of each component on each cell, times `factor`, to all its entries of `out`. */
static void add_means(const stored *self, const double *integrals, double factor, double *out)
{
    const dg_space *space = self->base.assembler->space;
    for (int cell = 0; cell < space->mesh->cell_count; cell++)
        for (int c = 0; c < space->component_count; c++) {
            const dg_range range = dg_component_range(space, cell, c);
            for (int i = 0; i < range.count; i++)
                out[range.first + i] += factor * fabs(integrals[range.first]);
        }
}

/* The tolerance is on u, so it is multiplied by the capacities dm/du of each cell. A constraint has none, and
 * its error follows from the others'. An error in dz/dt counts for what it makes of z in some steps. */
static void weigh(dg_integrator *base, N_Vector y, N_Vector weights)
{
    const double steps = 10, least = 1e-100; /* whose reciprocal can be squared */
    stored *self = (stored *)base;
    N_VConst(dg_has_given_steps(base), weights);
    if (dg_has_given_steps(base))
        return;
    (void)y;
    const known_state *state = isnan(self->last.t) ? &self->start : &self->last;
    double *tolerances = dg_vector_data(weights), sizes[DG_MAX_COMPONENTS];
    dg_scales_observe_state(self->scales, dg_vector_data(state->u));
    dg_raise_to_floors(self->influences, base->assembler->space->component_count, self->scales->sizes);
    dg_scales_usable(self->scales, sizes);
    for (int order = 1; order <= 1 + self->is_second_order; order++) {
        if (dg_assemble_capacities(base->assembler, order, dg_data_time(base, state->t),
                                   dg_vector_data(state->u), sizes, self->work, &base->failure))
            return;
        dg_mass_solve(base->mass, base->options.tolerance, self->work);
        add_means(self, self->work, order == 1 ? 1 : 1 / (steps * self->length), tolerances);
        if (order == 2)
            add_means(self, self->work, 1, tolerances + self->size);
    }
    for (dg_index i = 0; i < (1 + self->is_second_order) * self->size; i++)
        tolerances[i] = tolerances[i] > 0 ? 1 / fmax(tolerances[i], least) : 0;
}

/* ---- Steps ---- */

static void begin_step(stored *self, double t)
{
    N_VScale(1, self->base.y, self->start.y);
    self->start.t = t;
    self->last.t = (double)NAN;
}

static void accept(dg_integrator *base, double t, dg_error *error)
{
    stored *self = (stored *)base;
    const known_state *state = state_for(self, t, base->y, error);
    if (error->status)
        return;
    if (state != &self->start)
        N_VScale(1, state->u, base->u);
    if (self->stage.newton)
        dg_stage_check_balance(&self->stage, self->problem, error);
    if (self->is_constrained && !self->is_second_order && base->options.method == DG_IMPLICIT)
        dg_follow_constraints(&self->consistency, dg_data_time(base, t), -1, dg_vector_data(base->u), error);
    if (self->is_second_order)
        find_momenta(self, dg_data_time(base, t), base->y, base->u, base->momenta, error);
    self->length = t - self->start.t;
    begin_step(self, t);
}

static void set_y(stored *self, double t, dg_error *error)
{
    dg_integrator *base = &self->base;
    double *p = dg_vector_data(base->y);
    project_storage(self, 1, t, dg_vector_data(base->u), p, error);
    if (self->is_second_order)
        project_storage(self, 2, t, dg_vector_data(base->u), p + self->size, error);
    for (dg_index i = 0; self->is_second_order && i < self->size; i++)
        p[i] += self->orders[i] == 2 ? base->momenta[i] : 0;
}

static void copy_solution(stored *self, const dg_solution *solution)
{
    const size_t bytes = (size_t)self->size * sizeof(double);
    memcpy(dg_vector_data(self->base.u), solution->values, bytes);
    if (self->is_second_order && solution->momenta)
        memcpy(self->base.momenta, solution->momenta, bytes);
}

/* What is stored goes on through a switch, even if the storage's own data jump there. */
static void load(dg_integrator *base, const dg_solution *solution, dg_error *error)
{
    stored *self = (stored *)base;
    const double t = dg_data_time(base, solution->time);
    const bool is_switch = self->start.t == solution->time && t != solution->time;
    if (error->status)
        return;
    copy_solution(self, solution);
    if (is_switch)
        N_VScale(1, self->start.y, base->y);
    else
        set_y(self, t, error);
    if (self->is_constrained) {
        dg_make_consistent(&self->consistency, t, 1, leading_storage(self, base->y), dg_vector_data(base->u),
                           error);
        set_y(self, t, error);
    } else if (is_switch) {
        dg_inversion_linearise(self->inversion, t, dg_vector_data(base->u), error);
        dg_invert_storage(self->inversion, t, leading_storage(self, base->y), dg_vector_data(base->u), error);
    }
    N_VConst(0, self->trend);
    begin_step(self, solution->time);
}

/* ---- Sizes for error control ---- */

/* How far the unknowns would move in a step of this length, with the data of time t. */
static const double *foresee_change(stored *self, double t, double length, dg_error *error)
{
    dg_integrator *base = &self->base;
    if (self->stage.newton) {
        const dg_step_terms terms = stage_terms(self, length, base->y);
        N_VScale(1, base->u, self->stage.newton->u);
        self->stage.part = DG_BOTH_PARTS;
        dg_stage_correct(&self->stage, &terms, t, error);
        self->stage.part = base->options.method == DG_IMEX ? DG_IMPLICIT_PART : DG_BOTH_PARTS;
        return dg_vector_data(self->stage.newton->correction);
    }
    base->assembler->part = DG_BOTH_PARTS;
    if (dg_assemble_residual(base->assembler, t, dg_vector_data(base->u), self->work, error))
        return NULL;
    dg_mass_solve(base->mass, -1, self->work);
    for (dg_index i = 0; i < self->size; i++)
        if (self->orders[i] == 2)
            self->work[i] = base->momenta[i] + length * self->work[i];
    dg_mass_multiply(base->mass, length, self->work);
    dg_inversion_apply(self->inversion, 1, self->work);
    return self->work;
}

/* A component that is zero gives its error no scale. So it takes one from how far the data, at times across
 * the run, would move it in a short step. */
static void foresee_sizes(stored *self, double t, dg_error *error)
{
    dg_integrator *base = &self->base;
    const int count = base->assembler->space->component_count;
    const double spacing = (base->options.end - t) / DG_EVEN_GLIMPSES;
    double *firsts = self->scales->firsts, own[DG_MAX_COMPONENTS], reach[DG_MAX_COMPONENTS];
    bool any_zero = false;
    dg_scales_start(self->scales, dg_vector_data(base->u));
    for (int c = 0; c < count; c++) {
        any_zero |= firsts[c] == 0;
        own[c] = reach[c] = firsts[c];
    }
    dg_error failure = *error;
    const double length =
        self->stage.newton || !any_zero
            ? spacing
            : fmin(spacing, dg_stable_step(base->assembler, DG_BOTH_PARTS, t, dg_vector_data(base->u),
                                           base->by_cell, &failure));
    dg_glimpse glimpse;
    for (int k = 0; any_zero && dg_glimpse_at(&base->options, t, length, k, &glimpse); k++) {
        const double *change = foresee_change(self, glimpse.t, length, &failure);
        if (failure.status)
            break;
        dg_scales_start(self->scales, change);
        for (int c = 0; c < count; c++)
            reach[c] = own[c] > 0 ? own[c] : fmax(reach[c], glimpse.share * firsts[c]);
    }
    memcpy(firsts, reach, (size_t)count * sizeof *firsts);
    self->stage.rates[0] = 0;
    if (dg_sundials_result(failure.status) < 0) /* The march itself will meet any other failure. */
        *error = failure;
}

/* ---- Life ---- */

static SUNNonlinearSolver_Type type_of_solver(SUNNonlinearSolver solver)
{
    (void)solver;
    return SUNNONLINEARSOLVER_ROOTFIND;
}

/* ARKODE's own function of y cannot tell the unknowns of a constraint. */
static int ignore_function(SUNNonlinearSolver solver, SUNNonlinSolSysFn function)
{
    (void)solver, (void)function;
    return 0;
}

static void attach_stage_solver(stored *self, dg_error *error)
{
    /* A step keeps its length, and with it the factors, unless that should change by more than these. */
    const double least_ratio = 0.9, greatest_ratio = 1.3;
    SUNNonlinearSolver solver = self->stage_solver =
        error->status ? NULL : SUNNonlinSolNewEmpty(self->base.context);
    if (solver) {
        solver->content = self;
        solver->ops->gettype = type_of_solver;
        solver->ops->solve = on_stage;
        solver->ops->setsysfn = ignore_function;
    }
    dg_sundials_require(solver && !ARKodeSetNonlinearSolver(self->base.arkode, solver) &&
                            !ARKodeSetFixedStepBounds(self->base.arkode, least_ratio, greatest_ratio),
                        error);
}

static void destroy(dg_integrator *base)
{
    stored *self = (stored *)base;
    SUNNonlinSolFreeEmpty(self->stage_solver);
    dg_stage_close(&self->stage);
    dg_consistency_free(&self->consistency);
    dg_inversion_destroy(self->inversion);
    dg_scales_free(&self->own_scales);
    N_Vector vectors[] = {self->start.y, self->last.y, self->last.u, self->stage_slope, self->trend};
    for (int i = 0; i < DG_COUNT(vectors); i++)
        N_VDestroy(vectors[i]);
    free(self->orders);
    free(self->given);
    free(self->influences);
}

static void find_orders(stored *self, dg_error *error)
{
    const dg_space *space = self->base.assembler->space;
    const dg_mesh *mesh = space->mesh;
    self->orders = dg_allocate(self->size, sizeof *self->orders, error);
    for (int cell = 0; self->orders && cell < mesh->cell_count; cell++)
        for (int field = 0; field < space->field_count; field++) {
            const dg_range range = dg_space_unknowns(space, cell, field);
            memset(self->orders + range.first,
                   dg_order_in(&self->problem->storage, mesh, mesh->cells[cell].tag, field),
                   (size_t)range.count);
        }
    self->is_second_order =
        dg_any(mesh->communicator, self->orders && memchr(self->orders, 2, (size_t)self->size), error);
}

static void create_vectors(stored *self, dg_error *error)
{
    dg_integrator *base = &self->base;
    const dg_space *space = base->assembler->space;
    N_Vector *const like_y[] = {&base->y, &self->start.y, &self->last.y, &self->stage_slope},
                    *const like_u[] = {&base->u, &self->last.u, &self->trend};
    for (int i = 0; i < DG_COUNT(like_y); i++)
        *like_y[i] = dg_vectors_create(space, 1 + self->is_second_order, base->context, error);
    for (int i = 0; i < DG_COUNT(like_u); i++)
        *like_u[i] = dg_vector_create(space, base->context, error);
    self->start = (known_state){(double)NAN, self->start.y, base->u};
    self->given = dg_allocate(2 * self->size, sizeof(double), error);
    self->work = self->given ? self->given + self->size : NULL;
    base->momenta = self->is_second_order ? dg_allocate(self->size, sizeof(double), error) : NULL;
    self->own_scales = dg_scales_create(space, error);
    self->scales = &self->own_scales;
}

/* There are constraints if the storage cannot be inverted, whether they were declared or not. */
static void find_constraints(stored *self, double t, dg_error *error)
{
    dg_integrator *base = &self->base;
    self->inversion = dg_inversion_create(base->assembler, error);
    dg_error failure = *error;
    self->is_constrained =
        dg_inversion_linearise(self->inversion, t, dg_vector_data(base->u), &failure) == DG_NOT_CONVERGED;
    if (!self->is_constrained) {
        *error = failure;
        return;
    }
    const bool is_declared =
        dg_any(dg_ranks_of(base->assembler->space), memchr(self->orders, 0, (size_t)self->size), error);
    if (base->options.method == DG_EXPLICIT || (base->options.method == DG_IMEX && !is_declared))
        dg_fail(error, DG_BAD_INPUT,
                "%s, so there is a constraint, and this method cannot solve it: use the implicit one",
                failure.message);
    dg_inversion_destroy(self->inversion);
    self->inversion = NULL;
}

static void start(stored *self, const dg_solution *solution, dg_error *error)
{
    const double first_share = 1e-5; /* of the span, for the first step, which error control soon corrects */
    dg_integrator *base = &self->base;
    const dg_time_options *options = &base->options;
    const double t = solution->time, data_t = dg_data_time(base, t);
    const double known_span =
                     fmax(fmax(options->end - t, fabs(options->end)), fmax(options->interval, options->step)),
                 span = known_span > 0 ? known_span : 1;
    self->consistency = (dg_consistency){base, self->problem, self->orders, .span = span};
    self->length = first_share * span;
    copy_solution(self, solution);
    find_constraints(self, data_t, error);
    load(base, solution, error);
    if (error->status || options->end == t)
        return;
    if (options->method == DG_IMPLICIT) /* Its matrix is seldom needed again. */
        dg_stage_close(&self->consistency.stage);
    if (options->method != DG_EXPLICIT) {
        const dg_step_terms terms = {{1 / span, 1 / (span * span)}, .given = NULL};
        dg_stage_open(&self->stage, base, options->method == DG_IMEX ? DG_IMPLICIT_PART : DG_BOTH_PARTS,
                      options->linear_solver, &terms, data_t, error);
    }
    if (error->status)
        return;
    self->scales = self->stage.newton ? &self->stage.newton->scales : self->scales;
    if (!dg_has_given_steps(base))
        foresee_sizes(self, data_t, error);
    if (!dg_has_given_steps(base) && !self->stage.newton)
        self->influences =
            dg_measure_influences(base->assembler, (dg_inverse_mass){dg_inversion_apply, self->inversion},
                                  data_t, options->end, dg_vector_data(base->u), self->scales->firsts, error);
    dg_integrator_start(base, t, error);
    if (self->stage.newton)
        attach_stage_solver(self, error);
    if (!error->status)
        dg_integrator_suggest(base, self->length);
}

dg_integrator *dg_stored_integrator_create(dg_problem *problem, const dg_solution *solution,
                                           const dg_time_options *options, dg_error *error)
{
    static const dg_integrator_vtable vtable = {
        slope, weigh, load, accept, destroy, .needs_last_stage = true, .needs_exact_mass = true};
    stored *self = dg_integrator_subclass(sizeof *self, &vtable, problem, solution->space, options, error);
    if (!self)
        return NULL;
    self->problem = problem;
    self->size = dg_space_size(solution->space);
    dg_integrator_pass_switches(&self->base, solution->time);
    find_orders(self, error);
    create_vectors(self, error);
    if (!error->status)
        start(self, solution, error);
    if (!error->status)
        return &self->base;
    dg_integrator_destroy(&self->base);
    return NULL;
}
