/* What happens between two points of a branch. At a fold the tangent's dp changes sign, and at a bifurcation
 * the real part of an eigenvalue does. Each is located by the Illinois form of regula falsi, along the chord.
 */
#include "solvers/eigen/variables.h"
#include "solvers/studies/sweeper.h"

#include <string.h>

dg_spectrum *dg_find_spectrum(const dg_sweeper *sweeper)
{
    const dg_model *model = sweeper->driver->model;
    if (!sweeper->options.eigen || sweeper->error->status)
        return NULL;
    dg_error failure = {0};
    dg_spectrum *spectrum =
        dg_spectrum_create(model->problem, model->solution, sweeper->options.eigen, &failure);
    if (failure.status == DG_NOT_CONVERGED)
        dg_notify_of(model, "at %s = %.10g: %s", dg_name_of(sweeper->parameter), sweeper->parameter->value,
                     failure.message);
    else
        *sweeper->error = failure;
    return spectrum;
}

void dg_report_point(const dg_sweeper *sweeper, dg_sweep_point point)
{
    const dg_model *model = sweeper->driver->model;
    point.branch = sweeper->bookmark.branch;
    point.parameter = sweeper->parameter->value;
    if (point.kind != DG_FAILED_POINT) {
        dg_evaluate_model(model, sweeper->values, sweeper->error);
        point.values = sweeper->values;
        point.solution = model->solution;
    }
    if (sweeper->options.on_point && !sweeper->error->status)
        sweeper->options.on_point(&point, sweeper->options.data, sweeper->error);
    DG_AGREE(dg_model_ranks(model), sweeper->error);
}

/* ---- Modes, by the real parts of their eigenvalues ---- */

/* A conjugate pair is one mode, and what the problem conserves is none. */
static bool is_mode(const dg_sweeper *sweeper, const double lambda[2])
{
    return (sweeper->options.eigen->near[1] < 0 ? lambda[1] <= 0 : lambda[1] >= 0) &&
           (lambda[0] != 0 || lambda[1] != 0);
}

/* A neutral mode's real part is only rounding. */
static bool is_unstable(const double lambda[2])
{
    return lambda[0] < -1e-9 * fabs(lambda[1]);
}

int dg_count_unstable(const dg_sweeper *sweeper, const dg_spectrum *spectrum)
{
    int count = 0;
    for (int i = 0; spectrum && i < spectrum->count; i++)
        count += is_mode(sweeper, spectrum->eigenvalues[i]) && is_unstable(spectrum->eigenvalues[i]);
    return count;
}

/* The mode that has `rank` others with lesser real parts, or -1. */
static int mode_of_rank(const dg_sweeper *sweeper, const dg_spectrum *spectrum, int rank)
{
    for (int i = 0; spectrum && i < spectrum->count; i++) {
        const double *own = spectrum->eigenvalues[i];
        int before = 0;
        for (int j = 0; j < spectrum->count; j++) {
            const double *other = spectrum->eigenvalues[j];
            before += is_mode(sweeper, other) && (other[0] < own[0] || (other[0] == own[0] && j < i));
        }
        if (is_mode(sweeper, own) && before == rank)
            return i;
    }
    return -1;
}

/* ---- Locating ---- */

enum { FOLD = -1 }; /* in place of a mode's rank */

typedef struct segment {
    dg_sweeper *sweeper;
    const dg_metric *metric;
    dg_station chord;
} segment;

typedef struct event {
    int rank;
    double share; /* of the chord */
    dg_station station;
    dg_spectrum *spectrum;
} event;

static void forget(event *e)
{
    dg_station_free(&e->station);
    dg_spectrum_destroy(e->spectrum);
    e->spectrum = NULL;
}

static double test_value(const dg_sweeper *sweeper, int rank, const dg_station *station,
                         const dg_spectrum *spectrum)
{
    if (rank == FOLD)
        return station->stride;
    const int mode = mode_of_rank(sweeper, spectrum, rank);
    return mode < 0 ? (double)NAN : spectrum->eigenvalues[mode][0];
}

static dg_station solve_on_chord(const segment *s, double share, dg_error *failure)
{
    const dg_sweeper *sweeper = s->sweeper;
    if (s->metric)
        return dg_correct(sweeper->driver, sweeper->parameter, s->metric, &s->chord, share, &(int){0},
                          failure);
    dg_solution *state = s->chord.state;
    sweeper->parameter->value = s->chord.parameter + share * s->chord.stride;
    if (dg_move_model(sweeper->driver, state, failure))
        dg_best_kernels()->vectors->combine(dg_space_size(state->space), 1, state->values, share,
                                            state->momenta, sweeper->driver->model->solution->values);
    dg_solve_model(sweeper->driver, true, failure);
    return dg_station_at(sweeper->driver->model, sweeper->parameter->value, failure);
}

/* At the event itself the Jacobian is singular, and Newton's steps may be all rounding. Then this steps
 * aside, towards the middle of the chord, asks for fewer digits, and returns true. */
static bool solve_at_or_beside(const segment *s, event *e, dg_error *failure)
{
    const double asides[] = {1e-6, 1e-5, 1e-4}, aim = e->share;
    double *tolerance = &s->sweeper->driver->model->solver.tolerance;
    const double own = *tolerance;
    size_t tried = 0;
    e->station = solve_on_chord(s, aim, failure);
    for (; dg_is_particular_failure(failure) && tried < sizeof asides / sizeof *asides; tried++) {
        *failure = (dg_error){0};
        *tolerance = fmax(own, 10 * asides[tried]);
        e->share = aim + copysign(asides[tried], 0.5 - aim);
        e->station = solve_on_chord(s, e->share, failure);
    }
    *tolerance = own;
    return tried > 0;
}

/* Returns whether the test, which has these values at the ends, passes through zero. It may jump instead. */
static bool locate(const segment *s, event *e, double left, double right)
{
    enum { MOST_TRIALS = 30 };
    /* The parameter is stationary at a fold, so there it errs by the square of this. */
    const double accuracy = e->rank == FOLD ? 1e-5 : 1e-7, near = 1e-3, narrowest = 1e-4;
    dg_sweeper *sweeper = s->sweeper;
    double ends[2] = {0, 1}, values[2] = {left, right}, least = HUGE_VAL;
    const double size =
        fmin(fabs(left) + fabs(right), 10 * fmin(fabs(left), fabs(right)) + near * fabs(left - right));
    for (int trial = 0, kept = -1;
         trial < MOST_TRIALS && least > accuracy * size && !sweeper->error->status &&
         (least < near * size || ends[1] - ends[0] > narrowest);
         trial++) {
        dg_error failure = {0};
        const double secant = (ends[0] * values[1] - ends[1] * values[0]) / (values[1] - values[0]);
        event next = {e->rank, .share = isfinite(secant) ? secant : (ends[0] + ends[1]) / 2};
        const bool is_beside = solve_at_or_beside(s, &next, &failure);
        if (failure.status && !dg_is_particular_failure(&failure))
            *sweeper->error = failure;
        if (failure.status)
            break;
        next.spectrum = e->rank == FOLD ? NULL : dg_find_spectrum(sweeper);
        const double value = test_value(sweeper, e->rank, &next.station, next.spectrum);
        const int side = (value < 0) == (values[0] < 0) ? 0 : 1;
        values[1 - side] /= side == kept ? 2 : 1;
        ends[kept = side] = next.share;
        values[side] = value;
        if (fabs(value) < least) {
            least = fabs(value);
            forget(e);
            *e = next;
        } else {
            forget(&next);
        }
        if (is_beside && least <= fmin(near * size, 2 * narrowest * fabs(left - right)))
            break;
    }
    return least <= near * size && !sweeper->error->status;
}

/* ---- The branch that crosses ---- */

/* The first step is along the mode, less its part along the branch, and is short beside the state. */
static void note_crossing(const segment *s, const event *e, int mode)
{
    const double first_length = 0.01;
    dg_sweeper *sweeper = s->sweeper;
    const dg_model *model = sweeper->driver->model;
    dg_error *error = sweeper->error;
    dg_station crossing = dg_station_at(model, e->station.parameter, error);
    dg_assembler *assembler = dg_assembler_create(model->problem, model->solution->space, error);
    if (assembler) {
        const dg_index size = dg_space_size(model->solution->space);
        double *du = crossing.state->momenta;
        dg_metric metric = dg_metric_at(sweeper->driver, &crossing, sweeper->high - sweeper->low, error);
        memcpy(du, e->spectrum->modes[mode][0]->values, (size_t)size * sizeof *du);
        dg_change_to_unknowns(assembler, model->solution, du, error);
        if (!error->status) {
            const double along = dg_metric_product(&metric, &crossing, &s->chord, error) /
                                 dg_metric_product(&metric, &s->chord, &s->chord, error);
            dg_best_kernels()->vectors->combine(size, 1, du, -along, s->chord.state->momenta, du);
            crossing.stride = -along * s->chord.stride;
            dg_scale_direction(&crossing,
                               first_length / sqrt(dg_metric_product(&metric, &crossing, &crossing, error)));
        }
        free(metric.weights);
    }
    dg_assembler_destroy(assembler);
    if (!DG_PUSH(sweeper->bookmark.crossings, crossing, error))
        dg_station_free(&crossing);
    DG_AGREE(dg_model_ranks(model), error);
}

static void report_event(const segment *s, const event *e)
{
    dg_sweeper *sweeper = s->sweeper;
    const int mode = e->rank == FOLD ? -1 : mode_of_rank(sweeper, e->spectrum, e->rank);
    const double frequency = mode < 0 ? 0 : fabs(e->spectrum->eigenvalues[mode][1]);
    const dg_point_kind kind = mode < 0        ? DG_FOLD
                               : frequency > 0 ? DG_HOPF_BIFURCATION
                                               : DG_STEADY_BIFURCATION;
    sweeper->parameter->value = e->station.parameter;
    dg_move_model(sweeper->driver, e->station.state, sweeper->error);
    dg_report_point(sweeper, (dg_sweep_point){kind, .spectrum = e->spectrum, .critical = mode});
    if (kind == DG_STEADY_BIFURCATION && !sweeper->bookmark.branch &&
        sweeper->bookmark.crossings.count < sweeper->options.branches && !sweeper->error->status)
        note_crossing(s, e, mode);
}

/* ---- All in one segment ---- */

typedef DG_LIST(event) event_list;

/* A double eigenvalue crosses once, and the one that crosses at a fold is no bifurcation. */
static void add_event(event_list *events, event e, dg_error *error)
{
    const double apart = 1e-3;
    bool is_new = true;
    for (int i = 0; i < events->count; i++)
        is_new &= fabs(events->items[i].share - e.share) > apart;
    if (!is_new || !DG_PUSH(*events, e, error))
        forget(&e);
}

static void find_bifurcations(const segment *s, const dg_spectrum *spectrum, event_list *events)
{
    dg_sweeper *sweeper = s->sweeper;
    const int before = dg_count_unstable(sweeper, sweeper->spectrum),
              after = dg_count_unstable(sweeper, spectrum);
    for (int rank = dg_smaller(before, after); rank < dg_larger(before, after); rank++) {
        event e = {.rank = rank};
        const double left = test_value(sweeper, rank, NULL, sweeper->spectrum),
                     right = test_value(sweeper, rank, NULL, spectrum);
        if (isfinite(left + right) && locate(s, &e, left, right)) {
            add_event(events, e, sweeper->error);
            continue;
        }
        forget(&e);
        const bool is_surprise = after > before && !sweeper->bookmark.hidden;
        sweeper->bookmark.hidden = dg_larger(sweeper->bookmark.hidden + (after < before ? 1 : -1), 0);
        if (is_surprise && !sweeper->error->status)
            dg_notify_of(sweeper->driver->model,
                         "between %s = %.10g and %.10g an unstable mode appears whose crossing was not "
                         "found: ask for more eigenvalues, move the shift, or take shorter steps",
                         dg_name_of(sweeper->parameter), s->chord.parameter,
                         s->chord.parameter + s->chord.stride);
    }
}

static int compare_events(const void *left, const void *right)
{
    const double a = ((const event *)left)->share, b = ((const event *)right)->share;
    return (a > b) - (a < b);
}

static void find_fold(const segment *s, const dg_station *next, event_list *events)
{
    const dg_sweeper *sweeper = s->sweeper;
    const dg_station *last = &sweeper->bookmark.station;
    event e = {.rank = FOLD};
    if (locate(s, &e, last->stride / sqrt(dg_metric_product(s->metric, last, last, sweeper->error)),
               next->stride)) {
        add_event(events, e, sweeper->error);
        return;
    }
    forget(&e);
    if (!sweeper->error->status)
        dg_notify_of(sweeper->driver->model,
                     "the branch turns back near %s = %.10g, but no smooth fold was found",
                     dg_name_of(sweeper->parameter), next->parameter);
}

void dg_find_events(dg_sweeper *sweeper, const dg_metric *metric, const dg_station *next,
                    const dg_spectrum *spectrum)
{
    const dg_station *last = &sweeper->bookmark.station;
    const bool turns = metric && last->stride * next->stride < 0;
    const bool crosses =
        sweeper->spectrum && spectrum &&
        dg_count_unstable(sweeper, sweeper->spectrum) != dg_count_unstable(sweeper, spectrum);
    if ((!turns && !crosses) ||
        !dg_have_same_unknowns(last->state->space, next->state->space, sweeper->error))
        return;
    segment s = {sweeper, metric,
                 dg_station_at(&(dg_model){.solution = last->state}, last->parameter, sweeper->error)};
    if (!s.chord.state)
        return;
    dg_best_kernels()->vectors->combine(dg_space_size(last->state->space), 1, next->state->values, -1,
                                        last->state->values, s.chord.state->momenta);
    s.chord.stride = next->parameter - last->parameter;
    event_list events = {0};
    sweeper->driver->is_quiet = true;
    if (turns)
        find_fold(&s, next, &events);
    if (crosses)
        find_bifurcations(&s, spectrum, &events);
    sweeper->driver->is_quiet = false;
    DG_AGREE(dg_ranks_of(last->state->space), sweeper->error);
    if (events.count)
        qsort(events.items, (size_t)events.count, sizeof(event), compare_events);
    for (int i = 0; i < events.count; i++) {
        if (!sweeper->error->status)
            report_event(&s, &events.items[i]);
        forget(&events.items[i]);
    }
    free(events.items);
    dg_station_free(&s.chord);
}
