/* The steps of a sweep: through given values, or along a branch by its arclength. */
#include "solvers/studies/sweeper.h"

#include "core/traps.h"

#include <math.h>
#include <string.h>

void dg_bookmark_free(dg_bookmark *bookmark)
{
    dg_station_free(&bookmark->station);
    for (int i = 0; i < bookmark->crossings.count; i++)
        dg_station_free(&bookmark->crossings.items[i]);
    free(bookmark->crossings.items);
    *bookmark = (dg_bookmark){0};
}

static int step_count(const dg_sweep_options *options)
{
    return options->values ? options->count - 1 : options->steps;
}

double dg_sweep_value(const dg_sweep_options *options, int number)
{
    if (number > step_count(options))
        return (double)NAN;
    if (options->values)
        return options->values[number];
    return number == options->steps ? options->to
                                    : options->from + (options->to - options->from) * number / options->steps;
}

static void move_to(const dg_sweeper *s, const dg_station *station, dg_error *error)
{
    s->parameter->value = station->parameter;
    dg_move_model(s->driver, station->state, error);
}

static void save(const dg_sweeper *s)
{
    if (s->on_progress && !s->error->status)
        s->on_progress(&s->bookmark, s->options.data, s->error);
    DG_AGREE(dg_model_ranks(s->driver->model), s->error);
}

/* Makes the model's solution the station, which it takes, and reports it after all that lies before it. */
static void arrive(dg_sweeper *s, const dg_metric *metric, dg_station next)
{
    dg_spectrum *spectrum = dg_find_spectrum(s);
    if (s->bookmark.station.state && s->bookmark.taken && !s->error->status) {
        dg_find_events(s, metric, &next, spectrum);
        if (s->parameter->value != next.parameter)
            move_to(s, &next, s->error);
    }
    const bool is_stable = spectrum && !s->bookmark.hidden && !dg_count_unstable(s, spectrum);
    dg_report_point(s, (dg_sweep_point){DG_SOLVED_POINT, .spectrum = spectrum, .is_stable = is_stable});
    dg_spectrum_destroy(s->spectrum);
    s->spectrum = spectrum;
    dg_station_free(s->error->status ? &next : &s->bookmark.station);
    if (!s->error->status)
        s->bookmark.station = next;
    s->bookmark.taken++;
}

/* ---- Given values ---- */

/* Newton's method from the station, through values between if need be. */
static void walk_to(const dg_sweeper *s, double value, dg_error *error)
{
    const double shortest = 1.0 / 16;
    const dg_station *start = &s->bookmark.station;
    dg_solution *reached = NULL;
    for (double done = 0, step = 1; done < 1 && !error->status;) {
        dg_error failure = {0};
        const double share = fmin(done + step, 1);
        s->parameter->value = share == 1 ? value : start->parameter + share * (value - start->parameter);
        if (!dg_move_model(s->driver, reached ? reached : start->state, &failure)) {
            dg_fail(error, failure.status ? failure.status : DG_NOT_CONVERGED, "%s", failure.message);
        } else if (!dg_solve_model(s->driver, true, &failure)) {
            dg_solution_destroy(reached);
            reached = dg_copy_solution(s->driver->model->solution, error);
            done = share;
        } else if ((step /= 2) < shortest || !dg_is_particular_failure(&failure)) {
            *error = failure;
        }
    }
    dg_solution_destroy(reached);
}

/* Where the last solution does not lead there, it solves as a single run would. */
static dg_status solve_for(const dg_sweeper *s, double value, dg_error *failure)
{
    if (s->bookmark.station.state) {
        walk_to(s, value, failure);
        if (!dg_is_particular_failure(failure))
            return failure->status;
        *failure = (dg_error){0};
    }
    s->parameter->value = value;
    dg_move_model(s->driver, NULL, failure);
    return dg_solve_model(s->driver, false, failure);
}

static void take_value(dg_sweeper *s, double value, dg_error *failure)
{
    const dg_model *model = s->driver->model;
    *failure = (dg_error){0};
    if (!solve_for(s, value, failure) && !dg_evaluate_model(model, s->values, failure)) {
        arrive(s, NULL, dg_station_at(model, value, s->error));
    } else if (dg_is_particular_failure(failure)) {
        dg_error_context(failure, "at %s = %.10g", dg_name_of(s->parameter), value);
        dg_notify_of(model, "%s", failure->message);
        dg_report_point(s, (dg_sweep_point){.kind = DG_FAILED_POINT});
        s->bookmark.taken++;
    } else {
        *s->error = *failure;
    }
}

static void take_values(dg_sweeper *s)
{
    dg_error failure = {0};
    while (s->bookmark.taken <= step_count(&s->options) && !s->error->status) {
        take_value(s, dg_sweep_value(&s->options, s->bookmark.taken), &failure);
        save(s);
    }
    if (!s->bookmark.station.state)
        dg_fail(s->error, failure.status ? failure.status : DG_NOT_CONVERGED,
                "no point of the sweep was solved; %s", failure.message);
}

/* ---- Arclength ---- */

/* Twice an equal step, so that a branch has room to turn back. */
static double longest_stride(const dg_sweeper *s)
{
    enum { LEAST_STEPS = 4 };
    return 2 * (s->high - s->low) / dg_larger(step_count(&s->options), LEAST_STEPS);
}

/* A branch that crosses must grow out of nothing. Its points count once the parameter has moved. */
static bool is_emerging(const dg_sweeper *s, double parameter)
{
    const double notable = 0.02;
    const dg_bookmark *bookmark = &s->bookmark;
    return bookmark->branch && !bookmark->taken &&
           fabs(parameter - bookmark->crossings.items[(bookmark->branch - 1) / 2].parameter) <
               notable * longest_stride(s);
}

/* The next step, as a multiple of the unit tangent. It aims at a small turn and an easy solve. */
static double next_length(const dg_sweeper *s, const dg_station *next, double length, double turn, int steps)
{
    enum { EASY_STEPS = 4 };
    const double aim = 0.2, longest = 0.3; /* in radians, and relative to the state */
    const bool emerges = is_emerging(s, next->parameter);
    const double growth = fmin(steps > EASY_STEPS + 1 ? 0.7
                               : steps > EASY_STEPS   ? 1
                                                      : 2,
                               fmax(aim / turn, 0.5));
    return fmin(emerges ? 2 * length : fmin(growth * length, longest),
                longest_stride(s) / fabs(next->stride));
}

/* Where the step has left the range, the branch ends on its border. */
static dg_station land_on_border(const dg_sweeper *s, dg_station *beyond, dg_error *failure)
{
    const dg_station *last = &s->bookmark.station;
    const double border = fmin(fmax(beyond->parameter, s->low), s->high),
                 share = (border - last->parameter) / (beyond->parameter - last->parameter);
    s->parameter->value = border;
    dg_best_kernels()->vectors->combine(dg_space_size(last->state->space), 1 - share, last->state->values,
                                        share, beyond->state->values, beyond->state->values);
    dg_move_model(s->driver, beyond->state, failure);
    dg_solve_model(s->driver, true, failure);
    dg_station end = dg_station_at(s->driver->model, border, failure);
    if (end.state) {
        memcpy(end.state->momenta, beyond->state->momenta,
               (size_t)dg_space_size(end.state->space) * sizeof(double));
        end.stride = beyond->stride;
    }
    dg_station_free(beyond);
    return end;
}

/* One attempt. A sharp turn may have skipped a fold, or jumped to another branch. */
static dg_station try_step(dg_sweeper *s, const dg_metric *metric, double *length, dg_error *failure)
{
    const double sharpest = 0.5; /* radians */
    const dg_station *last = &s->bookmark.station;
    int steps = 0;
    dg_station next = dg_correct(s->driver, s->parameter, metric, last, 1, &steps, failure);
    if (!next.state)
        return next;
    const double own = sqrt(dg_metric_product(metric, last, last, failure));
    const double turn =
        s->bookmark.taken ? acos(fmin(dg_metric_product(metric, last, &next, failure) / own, 1)) : 0;
    const double unforeseen = (next.parameter - last->parameter - last->stride) / metric->range;
    *length = next_length(s, &next, hypot(own, unforeseen), turn, steps);
    if (turn > sharpest)
        dg_fail(failure, DG_NOT_CONVERGED, "the branch turns too sharply there");
    else if (s->bookmark.branch && !s->bookmark.taken &&
             fabs(next.parameter - last->parameter) > longest_stride(s) / 2)
        dg_fail(failure, DG_NOT_CONVERGED, "every step along the mode is too long");
    else if (next.parameter < s->low || next.parameter > s->high)
        next = land_on_border(s, &next, failure);
    if (failure->status || dg_evaluate_model(s->driver->model, s->values, failure))
        dg_station_free(&next);
    return next;
}

/* What multiplies the last attempt's step. It halves, except at a crossing, where nothing says how large the
 * mode must be to show above rounding. There the lengths are 1, 8, 1/8, 64, 1/64 and so on. */
static double retry_factor(int attempt, bool is_at_crossing)
{
    return is_at_crossing ? pow(8, attempt % 2 ? attempt : -attempt) : attempt ? 0.5 : 1;
}

/* Returns whether the branch goes on. */
static bool take_step(dg_sweeper *s, bool is_at_crossing)
{
    const int most_attempts = is_at_crossing ? 25 : 11;
    dg_station *last = &s->bookmark.station, next = {0};
    dg_metric metric = {0};
    dg_error failure = {0};
    double length = 0;
    for (int i = 0; !next.state && i < most_attempts && !s->error->status; i++) {
        dg_scale_direction(last, retry_factor(i, is_at_crossing));
        if (!i || is_at_crossing) {
            free(metric.weights);
            metric = dg_metric_at(s->driver, last, s->high - s->low, s->error);
        }
        failure = *s->error;
        next = try_step(s, &metric, &length, &failure);
        if (failure.status && !dg_is_particular_failure(&failure))
            *s->error = failure;
    }
    if (!next.state && !s->error->status)
        dg_notify_of(s->driver->model, "the branch cannot be followed beyond %s = %.10g: %s",
                     dg_name_of(s->parameter), last->parameter, failure.message);
    if (next.state && is_emerging(s, next.parameter)) {
        dg_station_free(last);
        *last = next;
    } else if (next.state) {
        arrive(s, &metric, next);
    }
    if (next.state)
        dg_scale_direction(last, length);
    free(metric.weights);
    return next.state && !s->error->status;
}

static bool has_ended(const dg_sweeper *s)
{
    const dg_station *last = &s->bookmark.station;
    const bool leaves =
        (last->parameter <= s->low && last->stride < 0) || (last->parameter >= s->high && last->stride > 0);
    return s->bookmark.taken > step_count(&s->options) || (leaves && s->bookmark.taken);
}

static void follow_branch(dg_sweeper *s)
{
    enum { MOST_UNSEEN = 40 };
    for (int unseen = 0; !s->error->status && !has_ended(s) && unseen < MOST_UNSEEN &&
                         take_step(s, !s->bookmark.taken && !unseen);
         unseen += !s->bookmark.taken)
        if (s->bookmark.taken)
            save(s);
    if (!s->bookmark.taken && !s->error->status)
        dg_notify_of(s->driver->model, "branch %d has no point with another value of %s", s->bookmark.branch,
                     dg_name_of(s->parameter));
}

static void start_main_branch(dg_sweeper *s)
{
    const dg_sweep_options *options = &s->options;
    dg_error *error = s->error;
    if (solve_for(s, options->from, error)) {
        dg_error_context(error, "at %s = %.10g", dg_name_of(s->parameter), options->from);
        return;
    }
    arrive(s, NULL, dg_station_at(s->driver->model, options->from, error));
    if (!error->status)
        dg_find_tangent(s->driver, s->parameter, s->high - s->low, &s->bookmark.station, error);
    if (!error->status)
        dg_scale_direction(&s->bookmark.station,
                           copysign(longest_stride(s) / 2, options->to - options->from));
    save(s);
}

/* The last branch's end stays the result if this one has no point. */
static void follow_crossing_branch(dg_sweeper *s)
{
    dg_bookmark *bookmark = &s->bookmark;
    const dg_station *crossing = &bookmark->crossings.items[bookmark->branch / 2];
    dg_station end = bookmark->station;
    bookmark->branch++;
    bookmark->taken = bookmark->hidden = 0;
    move_to(s, crossing, s->error);
    bookmark->station = dg_station_at(s->driver->model, crossing->parameter, s->error);
    if (bookmark->station.state) {
        memcpy(bookmark->station.state->momenta, crossing->state->momenta,
               (size_t)dg_space_size(crossing->state->space) * sizeof(double));
        bookmark->station.stride = crossing->stride;
        dg_scale_direction(&bookmark->station, bookmark->branch % 2 ? 1 : -1);
        follow_branch(s);
    }
    dg_station_free(bookmark->taken && bookmark->station.state ? &end : &bookmark->station);
    if (end.state)
        bookmark->station = end;
}

/* ---- The whole ---- */

static void find_range(dg_sweeper *s)
{
    const dg_sweep_options *options = &s->options;
    if (step_count(options) < (options->values ? 0 : 1) || options->branches < 0)
        dg_fail(s->error, DG_BAD_INPUT, "a sweep needs a value, or a step");
    if (options->by_arclength && (options->values || options->from == options->to))
        dg_fail(s->error, DG_BAD_INPUT, "a sweep by arclength needs a range, and takes no values");
    if (options->branches && !options->eigen)
        dg_fail(s->error, DG_BAD_INPUT, "branches cross at bifurcations, which only eigenvalues show");
    s->low = HUGE_VAL;
    s->high = -HUGE_VAL;
    for (int i = 0; !s->error->status && i <= step_count(options); i++) {
        if (!isfinite(dg_sweep_value(options, i)))
            dg_fail(s->error, DG_BAD_INPUT, "the values of a sweep must be finite");
        s->low = fmin(s->low, dg_sweep_value(options, i));
        s->high = fmax(s->high, dg_sweep_value(options, i));
    }
}

dg_status dg_run_sweep(dg_sweeper *sweeper)
{
    dg_bookmark *bookmark = &sweeper->bookmark;
    dg_error *error = sweeper->error;
    find_range(sweeper);
    sweeper->values = dg_allocate(sweeper->driver->model->quantity_count, sizeof(double), error);
    if (!DG_AGREE(dg_model_ranks(sweeper->driver->model), error) && bookmark->station.state) {
        move_to(sweeper, &bookmark->station, error);
        sweeper->spectrum = dg_find_spectrum(sweeper);
    }
    if (!error->status && sweeper->options.by_arclength && !bookmark->station.state)
        start_main_branch(sweeper);
    if (!error->status)
        (sweeper->options.by_arclength || bookmark->branch ? follow_branch : take_values)(sweeper);
    while (!error->status && bookmark->branch < 2 * bookmark->crossings.count)
        follow_crossing_branch(sweeper);
    if (bookmark->station.state)
        move_to(sweeper, &bookmark->station, error->status ? &(dg_error){0} : error);
    dg_spectrum_destroy(sweeper->spectrum);
    free(sweeper->values);
    dg_bookmark_free(bookmark);
    return DG_AGREE(dg_model_ranks(sweeper->driver->model), error);
}

dg_status dg_sweep_parameter(dg_model *model, dg_parameter *parameter, const dg_sweep_options *options,
                             dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(model && model->problem && model->solution && parameter && options, error))
        return error->status;
    dg_driver driver = dg_driver_create(model, 1, &parameter, error);
    dg_run_sweep(&(dg_sweeper){&driver, parameter, *options, .error = error});
    dg_driver_free(&driver);
    return error->status;
}
