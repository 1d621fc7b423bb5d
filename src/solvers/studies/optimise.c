/* NLopt's SLSQP: a quasi-Newton method with bounds, whose line search takes an infinite value for a step that
 * is too long. Its first step is minus the gradient, so it gets variables and an objective without units. It
 * starts again with fresh scales until that gains nothing. */
#include "solvers/studies/optimise.h"

#include "core/dual/parameter.h"
#include "core/library.h"
#include "core/traps.h"
#include "solvers/studies/gradient.h"

#include <string.h>

typedef struct nlopt_opt_s *nlopt_opt;

typedef struct nlopt {
    nlopt_opt (*create)(int algorithm, unsigned n);
    void (*destroy)(nlopt_opt opt);
    int (*set_min_objective)(nlopt_opt opt,
                             double (*f)(unsigned n, const double *x, double *gradient, void *data),
                             void *data);
    int (*set_lower_bounds)(nlopt_opt opt, const double *bounds);
    int (*set_upper_bounds)(nlopt_opt opt, const double *bounds);
    int (*set_xtol_abs1)(nlopt_opt opt, double tolerance);
    int (*optimize)(nlopt_opt opt, double *x, double *f);
    int (*force_stop)(nlopt_opt opt);
    int (*algorithm_from_string)(const char *name);
} nlopt;

static const dg_library library = {
    "NLopt 2.7 or later",
    "libnlopt0",
    {"libnlopt.so.0", "libnlopt.so.1", "libnlopt.dylib"},
    "nlopt_create, nlopt_destroy, nlopt_set_min_objective, nlopt_set_lower_bounds, nlopt_set_upper_bounds, "
    "nlopt_set_xtol_abs1, nlopt_optimize, nlopt_force_stop, nlopt_algorithm_from_string"};

enum { NLOPT_OUT_OF_MEMORY = -3, DEFAULT_TRIALS = 200 };

/* The objective and its gradient, at some values of the parameters. */
typedef struct trial {
    double objective;
    double *values, *gradient;
    bool has_gradient;
} trial;

typedef struct search {
    dg_driver *driver;
    int count;
    dg_parameter *const *parameters;
    dg_optimise_options options;
    nlopt calls;
    nlopt_opt optimiser;
    dg_error *error;

    int trials, failures;
    trial last, best;
    dg_solution *state; /* the best one's */
    double *quantities, *by_quantity;

    /* NLopt sees x = (p - origins) / sizes and (f - offset) / unit. */
    double *origins, *sizes, *x, *bounds[2];
    double offset, unit;
} search;

static double bound_of(const search *s, int side, int k)
{
    const double *given = side ? s->options.upper : s->options.lower;
    return given ? given[k] : side ? HUGE_VAL : -HUGE_VAL;
}

/* ---- The objective ---- */

/* Its value, or its derivative by a parameter or by a quantity. */
static double call_objective(const search *s, const dg_parameter *by, int quantity, dg_error *error)
{
    dg_workspace *workspace = dg_workspace_create(error);
    if (!workspace)
        return (double)NAN;
    const dg_points at = dg_workspace_begin(workspace, DG_SLICE);
    const int count = s->driver->model->quantity_count;
    const dg_parameter varied = {.value = quantity < 0 ? 0 : s->quantities[quantity]};
    dg_seed_parameter(workspace, quantity < 0 ? by : &varied);
    dg_dual *quantities = dg_scratch(&at, count, sizeof *quantities), f = dg_number(0);
    for (int i = 0; quantities && i < count; i++)
        quantities[i] = i == quantity ? dg_parameter_at(&at, &varied) : dg_number(s->quantities[i]);
    if (quantities)
        f = dg_expect(&at, s->options.objective(&at, quantities, s->options.data), DG_SCALAR,
                      "the objective");
    const double *values = dg_values(&at, workspace->parameter ? dg_by_parameter(f) : f, 0);
    const double result = dg_workspace_report(workspace, error) ? (double)NAN : values[0];
    dg_workspace_destroy(workspace);
    if (!isfinite(result))
        dg_fail(error, DG_BAD_STATE, "the objective%s is not finite",
                by || quantity >= 0 ? "'s derivative" : "");
    return result;
}

/* All the quantities share one adjoint, with the weights df/dq. */
static void find_gradient(search *s, dg_error *error)
{
    for (int i = 0; i < s->driver->model->quantity_count; i++)
        s->by_quantity[i] = call_objective(s, NULL, i, error);
    dg_differentiate_goals(s->driver, (dg_goals){1, s->by_quantity}, s->count, s->parameters,
                           s->last.gradient, error);
    for (int k = 0; k < s->count; k++)
        s->last.gradient[k] += call_objective(s, s->parameters[k], -1, error);
    s->last.has_gradient = !DG_AGREE(dg_model_ranks(s->driver->model), error);
}

/* From the best solution so far, or failing that as a first solve would. */
static void solve(const search *s, dg_error *error)
{
    dg_error failure = *error;
    if (dg_move_model(s->driver, s->state, &failure) && dg_solve_model(s->driver, true, &failure) &&
        dg_is_particular_failure(&failure)) {
        failure = (dg_error){0};
        dg_move_model(s->driver, NULL, &failure);
        dg_solve_model(s->driver, false, &failure);
    } else if (!s->state) {
        dg_solve_model(s->driver, false, &failure);
    }
    *error = failure;
}

static void keep_as_best(search *s, dg_error *error)
{
    dg_solution *state = dg_copy_solution(s->driver->model->solution, error);
    if (!state)
        return;
    dg_solution_destroy(s->state);
    s->state = state;
    s->best.objective = s->last.objective;
    memcpy(s->best.values, s->last.values, (size_t)s->count * sizeof(double));
    memcpy(s->best.gradient, s->last.gradient, (size_t)s->count * sizeof(double));
}

/* At the last trial's values. Only the first must succeed; the objective of a later one that fails is
 * infinite. */
static void try_values(search *s)
{
    dg_error failure = *s->error;
    if (s->trials++ == s->options.max_trials)
        dg_fail(s->error, DG_NOT_CONVERGED, "no minimum was found in %d trials: allow more, or set bounds",
                s->options.max_trials);
    if (s->error->status)
        return;
    for (int k = 0; k < s->count; k++)
        s->parameters[k]->value = s->last.values[k];
    s->driver->is_quiet = s->state;
    solve(s, &failure);
    if (!dg_evaluate_model(s->driver->model, s->quantities, &failure))
        s->last.objective = call_objective(s, NULL, -1, &failure);
    s->last.has_gradient = false;
    if (!DG_AGREE(dg_model_ranks(s->driver->model), &failure) &&
        !(s->state && s->last.objective >= s->best.objective)) {
        find_gradient(s, &failure);
        keep_as_best(s, &failure);
    }
    if (failure.status && (!s->state || !dg_is_particular_failure(&failure)))
        *s->error = failure;
    s->failures += failure.status != DG_OK;
    s->last.objective = failure.status ? HUGE_VAL : s->last.objective;
    if (s->options.on_trial && !s->error->status)
        s->options.on_trial(failure.status ? (double)NAN : s->last.objective, s->options.data, s->error);
    DG_AGREE(dg_model_ranks(s->driver->model), s->error);
}

/* ---- NLopt ---- */

/* It asks again for points that it has had. A line search rejects one that is no better than the best, and
 * does not read its gradient. */
static double on_trial(unsigned count, const double *x, double *gradient, void *data)
{
    search *s = data;
    bool is_last = true, is_best = true;
    for (int k = 0; k < (int)count; k++) {
        const int side = x[k] <= s->bounds[0][k] ? 0 : x[k] >= s->bounds[1][k] ? 1 : -1;
        const double value = side < 0 ? s->origins[k] + s->sizes[k] * x[k] : bound_of(s, side, k);
        is_last &= value == s->last.values[k];
        is_best &= value == s->best.values[k];
        s->x[count + k] = value;
    }
    if (!is_last && !is_best) {
        memcpy(s->last.values, s->x + count, count * sizeof(double));
        try_values(s);
        is_best = s->last.has_gradient;
    }
    if (s->error->status)
        s->calls.force_stop(s->optimiser);
    for (int k = 0; gradient && k < (int)count; k++)
        gradient[k] = s->best.gradient[k] * s->sizes[k] / s->unit;
    return ((is_best ? s->best.objective : s->last.objective) - s->offset) / s->unit;
}

/* The greatest change of f for a change of one size, along the ways that the bounds leave open. */
static double steepness(const search *s)
{
    double greatest = 0;
    for (int k = 0; k < s->count; k++)
        if (s->best.values[k] != bound_of(s, s->best.gradient[k] < 0, k))
            greatest = fmax(greatest, fabs(s->best.gradient[k]) * s->sizes[k]);
    return greatest;
}

/* A parameter's size is its magnitude, but no more than its range. Near zero a range, or else 1, stands in.
 */
static void set_scales(search *s)
{
    const double first_step = 0.25, near_zero = 1e-3;
    for (int k = 0; k < s->count; k++) {
        const double value = s->origins[k] = s->best.values[k], range = bound_of(s, 1, k) - bound_of(s, 0, k);
        const bool spans_zero = bound_of(s, 0, k) <= 0 && bound_of(s, 1, k) >= 0;
        if (isfinite(range) && range > 0)
            s->sizes[k] = spans_zero ? range : fmin(fabs(value), range);
        else
            s->sizes[k] = s->sizes[k] == 0 && value == 0 ? 1 : fmax(fabs(value), near_zero * s->sizes[k]);
        s->x[k] = 0;
        for (int side = 0; side < 2; side++)
            s->bounds[side][k] = (bound_of(s, side, k) - value) / s->sizes[k];
    }
    s->offset = s->best.objective;
    s->unit = steepness(s) / first_step;
}

/* Returns how far it has moved, relative to the sizes. */
static double run_round(search *s)
{
    const nlopt *calls = &s->calls;
    double f = 0, moved = 0;
    s->optimiser = calls->create(calls->algorithm_from_string("LD_SLSQP"), (unsigned)s->count);
    if (!s->optimiser || calls->set_min_objective(s->optimiser, on_trial, s) < 0 ||
        calls->set_lower_bounds(s->optimiser, s->bounds[0]) < 0 ||
        calls->set_upper_bounds(s->optimiser, s->bounds[1]) < 0 ||
        calls->set_xtol_abs1(s->optimiser, s->options.tolerance) < 0 ||
        calls->optimize(s->optimiser, s->x, &f) == NLOPT_OUT_OF_MEMORY)
        dg_fail(s->error, DG_OUT_OF_MEMORY, "out of memory in NLopt");
    calls->destroy(s->optimiser);
    for (int k = 0; k < s->count; k++)
        moved = fmax(moved, fabs(s->best.values[k] - s->origins[k]) / s->sizes[k]);
    return moved;
}

static void run(search *s)
{
    const double far = 0.5, flat = 1e-3; /* A round that went that far had the wrong scales at its end. */
    for (int k = 0; k < s->count; k++)
        s->last.values[k] = fmin(fmax(s->parameters[k]->value, bound_of(s, 0, k)), bound_of(s, 1, k));
    try_values(s);
    if (s->error->status)
        return;
    set_scales(s);
    const double first_steepness = steepness(s), first_objective = s->best.objective;
    for (double moved = HUGE_VAL; !s->error->status && s->unit > 0 && moved > far; set_scales(s))
        moved = run_round(s);
    if (!s->error->status && steepness(s) > flat * fmax(first_steepness, fabs(first_objective)))
        dg_notify_of(s->driver->model, "the search has ended where the objective still falls: %s",
                     s->failures ? "the solves fail just beyond" : "it may have a kink there");
}

static void allocate(search *s, dg_error *error)
{
    double **const arrays[] = {&s->origins,     &s->sizes,         &s->bounds[0],
                               &s->bounds[1],   &s->last.values,   &s->last.gradient,
                               &s->best.values, &s->best.gradient, &s->x};
    const ptrdiff_t quantities = s->driver->model->quantity_count;
    s->quantities =
        dg_allocate(2 * quantities + (DG_COUNT(arrays) + 1) * (dg_index)s->count, sizeof(double), error);
    if (!s->quantities)
        return;
    s->by_quantity = s->quantities + quantities;
    for (ptrdiff_t i = 0; i < DG_COUNT(arrays); i++) /* The last has room for two. */
        *arrays[i] = s->by_quantity + quantities + i * s->count;
}

double dg_drive_optimiser(dg_driver *driver, int count, dg_parameter *const *parameters,
                          const dg_optimise_options *options, dg_error *error)
{
    search s = {driver, count, parameters, *options, .error = error};
    s.options.tolerance = options->tolerance == 0 ? 1e-8 : options->tolerance;
    s.options.max_trials = options->max_trials ? options->max_trials : DEFAULT_TRIALS;
    if (!(s.options.tolerance > 0) || s.options.max_trials < 0)
        dg_fail(error, DG_BAD_INPUT, "the optimiser's tolerance and its trials must be positive");
    for (int k = 0; k < count; k++)
        if (!(bound_of(&s, 0, k) <= bound_of(&s, 1, k)))
            dg_fail(error, DG_BAD_INPUT, "the lower bound of %s is above the upper",
                    dg_name_of(parameters[k]));
    dg_load_library(&library, &s.calls, error);
    allocate(&s, error);
    if (!DG_AGREE(dg_model_ranks(driver->model), error))
        run(&s);
    if (s.state) {
        for (int k = 0; k < count; k++)
            parameters[k]->value = s.best.values[k];
        dg_move_model(driver, s.state, error->status ? &(dg_error){0} : error);
    }
    dg_solution_destroy(s.state);
    free(s.quantities);
    return DG_AGREE(dg_model_ranks(driver->model), error) ? (double)NAN : s.best.objective;
}

double dg_optimise(dg_model *model, int count, dg_parameter *const *parameters,
                   const dg_optimise_options *options, dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(model && model->problem && model->solution && parameters && options && options->objective,
                error))
        return (double)NAN;
    dg_driver driver = dg_driver_create(model, count, parameters, error);
    const double least = dg_drive_optimiser(&driver, count, parameters, options, error);
    dg_driver_free(&driver);
    return least;
}
