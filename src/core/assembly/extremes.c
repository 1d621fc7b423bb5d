/* Climbs from the summits of a lattice to those of the function, each within its own reference cell or face.
 *
 * A round tries the way to the peak of a quadratic model, which is Newton's method and follows narrow ridges,
 * and the neighbours at a shrinking distance, which need no smoothness. All summits climb together, and one
 * is dropped when it has no hope of beating the highest. One that stalls on a crease calls for a slower
 * search. */
#include "core/assembly/extremes.h"

#include "core/assembly/creases.h"
#include "core/mesh/quadratic.h"

#include <string.h>

enum { MAX_ROUNDS = 60, MODEL_TRIALS = 4, SUMMITS_AT_ONCE = 4096 };

/* The gain that is worth another round, relative to the result; and the step at which points coincide. */
static const double tolerance = 1e-12, least_step = 1e-13;

/* At a step below the first, a smooth summit falls by less than the second times the step and its hope on the
 * lattice, since it falls as the square of the step. A crease falls in proportion to it. */
static const double tiny_step = 1e-7, least_crease = 1e-2;

typedef struct climb {
    const dg_functional *functional;
    const dg_solution *solution;
    int dim; /* of the patches */
    dg_spot_list spots;
    double relief; /* the hope of the highest summit on this rank's lattice */
    bool has_creases;
    dg_error *error;
} climb;

static dg_cell_type type_of(const climb *c, const dg_summit *summit)
{
    return dg_patch_placement(c->solution->space->mesh, summit->spot.patch).from;
}

static void add_spot(climb *c, const dg_summit *summit, const double point[3])
{
    DG_PUSH(c->spots, ((dg_spot){summit->spot.patch, {point[0], point[1], point[2]}}), c->error);
}

/* At the spots. The caller frees them. */
static double *heights_of(const climb *c)
{
    double *values = dg_evaluate_spots(c->solution, c->functional->field, &c->functional->function, &c->spots,
                                       1, c->error);
    for (int i = 0; values && i < c->spots.count; i++)
        values[i] =
            dg_height_of(c->functional, c->solution->space->mesh, &c->spots.items[i], values[i], c->error);
    return values;
}

/* Whether the neighbour in that direction is another point of the patch. */
static bool find_neighbour(const climb *c, const dg_summit *summit, int direction, double point[3])
{
    for (int k = 0; k < 3; k++)
        point[k] = summit->spot.point[k] + summit->step * dg_direction_entry(c->dim, direction, k);
    return direction != dg_direction_count(c->dim) / 2 &&
           dg_reference_excess(type_of(c, summit), point) <= 1e-15;
}

/* Adds 1, 1/4, 1/16 and so on of the way to the model's peak, and then the neighbours. */
static void add_trials(climb *c, dg_summit *summit, const double *model_heights)
{
    const double *x = summit->spot.point;
    double peak[3], point[3];
    summit->hope = 2 * dg_model_peak(type_of(c, summit), x, model_heights, peak);
    for (int i = 0; i < MODEL_TRIALS; i++) {
        for (int k = 0; k < 3; k++)
            point[k] = x[k] + ldexp(peak[k] - x[k], -2 * i);
        add_spot(c, summit, point);
    }
    for (int direction = 0; direction < dg_direction_count(c->dim); direction++)
        if (find_neighbour(c, summit, direction, point))
            add_spot(c, summit, point);
}

/* Moves to the best of the summit's trials, which start at `first`, and returns where they end. A fall gives
 * hope only if the patch goes on in the opposite direction. */
static int take_best(climb *c, dg_summit *summit, const double *heights, int first)
{
    int end = first + MODEL_TRIALS, best = first;
    double steepest = 0;
    for (int direction = 0, count = dg_direction_count(c->dim); direction < count; direction++) {
        double point[3];
        if (!find_neighbour(c, summit, direction, point))
            continue;
        const double fall = summit->height - heights[end++];
        if (fall < 0 || find_neighbour(c, summit, count - 1 - direction, point))
            steepest = fmax(steepest, fabs(fall));
    }
    summit->hope = fmax(summit->hope, steepest);
    for (int i = first; i < end; i++)
        best = heights[i] > heights[best] ? i : best;
    const double gain = heights[best] - summit->height;
    c->has_creases |= c->dim > 1 && summit->step < tiny_step && gain < steepest / 2 &&
                      steepest > least_crease * summit->step * c->relief + tolerance * fabs(summit->height);
    if (gain > 0) {
        summit->spot = c->spots.items[best];
        summit->height = heights[best];
    }
    if (!(gain > tolerance * fabs(summit->height)))
        summit->step /= 4;
    else if (best < first + MODEL_TRIALS)
        summit->step /= 2;
    return end;
}

static void take_round(climb *c, dg_summit *summits, int count)
{
    double points[DG_MAX_MODEL_POINTS][3];
    ptrdiff_t each = 0;
    c->spots.count = 0;
    for (int i = 0; i < count; i++) {
        each = dg_model_points(c->dim, summits[i].spot.point, points);
        for (int k = 0; k < each; k++)
            add_spot(c, &summits[i], points[k]);
    }
    double *heights = heights_of(c);
    c->spots.count = 0;
    for (int i = 0; heights && i < count; i++)
        add_trials(c, &summits[i], heights + i * each);
    free(heights);
    heights = heights_of(c);
    for (int i = 0, first = 0; heights && i < count; i++)
        first = take_best(c, &summits[i], heights, first);
    free(heights);
}

double dg_find_extreme(const dg_functional *functional, const dg_solution *solution, dg_error *error)
{
    dg_communicator *ranks = dg_ranks_of(solution->space);
    climb c = {functional, solution, solution->space->mesh->dim - (functional->kind != DG_CELL_INTEGRAL),
               .error = error};
    dg_summit_list summits = dg_find_summits(functional, solution, error);
    double highest = -HUGE_VAL;
    for (int i = 0; i < summits.count; i++)
        if (summits.items[i].height > highest) {
            highest = summits.items[i].height;
            c.relief = isfinite(summits.items[i].hope) ? summits.items[i].hope : 0;
        }
    for (int round = 0;; round++) {
        for (int i = 0; i < summits.count; i++)
            highest = fmax(highest, summits.items[i].height);
        highest = dg_reduced(ranks, DG_MAX, highest, error);
        int kept = 0;
        for (int i = 0; i < summits.count; i++) {
            const dg_summit own = summits.items[i];
            if (own.step > least_step && own.height + own.hope > highest + tolerance * fabs(highest))
                summits.items[kept++] = own;
        }
        summits.count = kept;
        const double most = dg_reduced(ranks, DG_MAX, kept, error);
        c.has_creases |= most > 0 && round == MAX_ROUNDS && c.dim > 1; /* It is creeping along one. */
        if (most == 0 || round == MAX_ROUNDS)
            break;
        for (int first = 0; first < most; first += SUMMITS_AT_ONCE)
            take_round(&c, first < kept ? summits.items + first : NULL,
                       dg_smaller(kept - first, SUMMITS_AT_ONCE));
    }
    if (dg_any(ranks, c.has_creases, error))
        highest = fmax(highest, dg_follow_creases(functional, solution, error));
    free(summits.items);
    free(c.spots.items);
    if (!isfinite(highest))
        dg_fail(error, DG_BAD_STATE, "the value is nowhere finite");
    return error->status ? (double)NAN : 0.0 + (functional->statistic == DG_MINIMUM ? -highest : highest);
}
