/* Nelder and Mead's method, whose simplex stretches along a crease. It can flatten too soon, so it starts
 * again until that gains nothing. All simplices move together, and try all their possible moves at once. */
#include "core/assembly/creases.h"

enum { MAX_SIMPLICES = 64, MAX_ITERATIONS = 3000, MOVES = 4 };

/* In reference coordinates, the size at which a simplex has ended; and the relative gain that is worth
 * another. */
static const double least_size = 1e-12, tolerance = 1e-11;

/* Reflection, expansion and the two contractions put the worst corner w at c + move (c - w), where c is the
 * centre of the others. */
static const double moves[MOVES] = {1, 2, 0.5, -0.5};

typedef struct corner {
    double point[3], height;
} corner;

typedef struct simplex {
    dg_summit start; /* with the height of the last restart */
    dg_cell_type type;
    int dim, restarts;
    corner corners[4], trials[MOVES]; /* The best corner is first. */
    bool is_new, has_ended;           /* The trials of a new one are its corners. */
} simplex;

/* The sides alternate, so that no start repeats the last. */
static void restart(simplex *s, corner from)
{
    for (int i = 0; i < MOVES; i++) {
        s->trials[i] = from;
        if (i && i <= s->dim)
            s->trials[i].point[i - 1] += (s->restarts >> (i - 1) & 1 ? -1 : 1) * s->start.step / 2;
    }
    s->restarts++;
    s->is_new = true;
}

/* A point outside is drawn in towards the centre c, by e(c) / (e(c) - e(point)) for the convex excess e. */
static dg_spot spot_of(const simplex *s, const double point[3])
{
    dg_spot spot = {s->start.spot.patch, {point[0], point[1], point[2]}};
    double centre[3];
    dg_reference_centre(s->type, centre);
    const double depth = dg_reference_excess(s->type, centre), excess = dg_reference_excess(s->type, point);
    for (int k = 0; excess > 0 && k < s->dim; k++)
        spot.point[k] = centre[k] + (point[k] - centre[k]) * depth / (depth - excess);
    return spot;
}

static int compare_corners(const void *left, const void *right)
{
    const double a = ((const corner *)left)->height, b = ((const corner *)right)->height;
    return (a < b) - (a > b);
}

/* The trial that replaces the worst corner, or -1 if the simplex must shrink. */
static int choose_move(const simplex *s)
{
    const double reflected = s->trials[0].height, worst = s->corners[s->dim].height;
    if (reflected > s->corners[0].height)
        return s->trials[1].height > reflected;
    if (reflected > s->corners[s->dim - 1].height)
        return 0;
    if (reflected > worst)
        return s->trials[2].height >= reflected ? 2 : -1;
    return s->trials[3].height > worst ? 3 : -1;
}

/* From the heights of the trials to the next trials. */
static void advance(simplex *s)
{
    const int dim = s->dim, move = s->is_new ? 0 : choose_move(s);
    for (int i = 0; s->is_new && i <= dim; i++)
        s->corners[i] = s->trials[i];
    if (!s->is_new && move >= 0)
        s->corners[dim] = s->trials[move];
    qsort(s->corners, (size_t)dim + 1, sizeof *s->corners, compare_corners);
    s->is_new = move < 0;
    double size = 0;
    for (int k = 0; k < dim; k++) {
        double centre = 0;
        for (int i = 0; i < dim; i++) {
            centre += s->corners[i].point[k] / dim;
            size = fmax(size, fabs(s->corners[i + 1].point[k] - s->corners[0].point[k]));
        }
        for (int i = 0; i < MOVES; i++)
            s->trials[i].point[k] =
                s->is_new ? (s->corners[0].point[k] + s->corners[dg_smaller(i, dim)].point[k]) / 2
                          : centre + moves[i] * (centre - s->corners[dim].point[k]);
    }
    if (size > least_size)
        return;
    const double height = s->corners[0].height;
    s->has_ended =
        s->restarts > 1 && !(height - s->start.height > tolerance * (fabs(height) + s->start.hope));
    s->start.height = height;
    restart(s, s->corners[0]);
}

static int compare_hopes(const void *left, const void *right)
{
    const dg_summit *a = left, *b = right;
    return (a->height + a->hope < b->height + b->hope) - (a->height + a->hope > b->height + b->hope);
}

static int start_simplices(const dg_functional *functional, const dg_solution *solution, simplex *all,
                           dg_error *error)
{
    dg_summit_list summits = dg_find_summits(functional, solution, error);
    if (summits.count)
        qsort(summits.items, (size_t)summits.count, sizeof *summits.items, compare_hopes);
    const int count = dg_smaller(summits.count, MAX_SIMPLICES);
    for (int i = 0; i < count; i++) {
        const dg_spot *spot = &summits.items[i].spot;
        const dg_cell_type type = dg_patch_placement(solution->space->mesh, spot->patch).from;
        all[i] = (simplex){summits.items[i], type, .dim = dg_references[type].dim};
        restart(&all[i], (corner){.point = {spot->point[0], spot->point[1], spot->point[2]}});
    }
    free(summits.items);
    return count;
}

double dg_follow_creases(const dg_functional *functional, const dg_solution *solution, dg_error *error)
{
    const dg_mesh *mesh = solution->space->mesh;
    simplex all[MAX_SIMPLICES];
    dg_spot spots[MAX_SIMPLICES * MOVES];
    int count = start_simplices(functional, solution, all, error);
    double highest = -HUGE_VAL;
    for (int iteration = 0; iteration < MAX_ITERATIONS && dg_any(mesh->communicator, count, error);
         iteration++) {
        for (int i = 0; i < count * MOVES; i++)
            spots[i] = spot_of(&all[i / MOVES], all[i / MOVES].trials[i % MOVES].point);
        double *values = dg_evaluate_spots(solution, functional->field, &functional->function,
                                           &(dg_spot_list){spots, .count = count * MOVES}, 1, error);
        for (int i = 0; values && i < count * MOVES; i++) {
            simplex *own = &all[i / MOVES];
            corner *trial = &own->trials[i % MOVES];
            const double height = dg_height_of(functional, mesh, &spots[i], values[i], error);
            const double excess = dg_reference_excess(own->type, trial->point);
            highest = fmax(highest, height);
            trial->height =
                height - (excess > 0 ? excess * own->start.hope : 0); /* so it does not drift off */
        }
        for (int i = count - 1; values && !error->status && i >= 0; i--) {
            advance(&all[i]);
            if (all[i].has_ended)
                all[i] = all[--count];
        }
        free(values);
    }
    return dg_reduced(mesh->communicator, DG_MAX, highest, error);
}
