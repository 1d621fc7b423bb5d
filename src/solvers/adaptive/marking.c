/* Cells are ranked by falling indicator, and then by id. Each rank sorts only its own, and bisection finds
 * where a number of the leading cells of the whole mesh ends. */
#include "solvers/adaptive/marking.h"

#include <math.h>
#include <string.h>

typedef struct ranked {
    dg_index keys[2]; /* rising: one that falls as the indicator grows, and the id */
    int cell;
} ranked;

typedef struct ranking {
    const dg_mesh *mesh;
    const double *indicators;
    ranked *cells;
} ranking;

/* The bits of numbers that are not negative are in the order of the numbers. */
static dg_index key_of(double indicator)
{
    dg_index bits = 0;
    memcpy(&bits, &(double){fabs(indicator)}, sizeof bits);
    return INT64_MAX - bits;
}

static int compare_ranked(const void *left, const void *right)
{
    const dg_index *a = ((const ranked *)left)->keys, *b = ((const ranked *)right)->keys;
    const int k = a[0] == b[0];
    return (a[k] > b[k]) - (a[k] < b[k]);
}

static int count_up_to(const ranking *r, const ranked *limit)
{
    int low = 0;
    for (int high = r->mesh->cell_count; low < high;) {
        const int middle = low + (high - low) / 2;
        if (compare_ranked(&r->cells[middle], limit) <= 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* How many of the `count` leading cells are on this rank. */
static int own_among(const ranking *r, dg_index count, dg_error *error)
{
    ranked limit = {{INT64_MAX, r->mesh->total_cells}, 0};
    for (int k = 0; k < 2; k++)
        for (dg_index low = 0, high = limit.keys[k]; low < high; limit.keys[k] = high) {
            limit.keys[k] = low + (high - low) / 2;
            if (dg_total(r->mesh->communicator, count_up_to(r, &limit), error) >= count)
                high = limit.keys[k];
            else
                low = limit.keys[k] + 1;
        }
    return count ? count_up_to(r, &limit) : 0;
}

static double sum_of_leading(const ranking *r, dg_index count, dg_error *error)
{
    double sum = 0;
    for (int i = 0, own = own_among(r, count, error); i < own; i++)
        sum += r->indicators[r->cells[i].cell];
    return dg_reduced(r->mesh->communicator, DG_SUM, sum, error);
}

/* A fixed fraction of the cells, or Doerfler's bulk criterion: the fewest cells whose indicators sum to that
 * fraction of the total. */
static dg_index count_to_mark(const ranking *r, const dg_adapt_options *options, dg_error *error)
{
    const double rounding = 1e-9; /* must not add a cell to a product that is a whole number */
    dg_index enough = r->mesh->total_cells;
    if (options->marking == DG_FIXED_FRACTION || options->fraction == 1)
        return (dg_index)fmax(ceil(options->fraction * (double)enough - rounding), 1);
    const double goal = options->fraction * sum_of_leading(r, enough, error);
    for (dg_index too_few = 0; enough - too_few > 1;) {
        const dg_index middle = too_few + (enough - too_few) / 2;
        if (sum_of_leading(r, middle, error) < goal)
            too_few = middle;
        else
            enough = middle;
    }
    return enough;
}

static dg_index unknowns_of_children(const dg_space *space, int cell)
{
    const dg_cell_layout *layout = dg_layout_of(space, cell);
    dg_index sum = 0;
    for (int child = 0; child < dg_child_count(layout->type); child++)
        for (int c = 0; c < space->component_count; c++)
            sum += dg_unknowns_for(dg_child_placement(layout->type, child).from,
                                   layout->degrees[space->field_of[c]]);
    return sum;
}

/* Marks the leading cells and those that must follow, and returns the unknowns after refining them. */
static dg_index mark(const dg_space *space, const ranking *r, dg_index count, bool *marked, dg_error *error)
{
    const dg_mesh *mesh = space->mesh;
    memset(marked, 0, (size_t)mesh->cell_count);
    for (int i = 0, own = own_among(r, count, error); i < own; i++)
        marked[r->cells[i].cell] = true;
    dg_mesh_balance(mesh, marked, error);
    dg_index unknowns = 0;
    for (int cell = 0; cell < mesh->cell_count; cell++)
        unknowns += marked[cell] ? unknowns_of_children(space, cell) : dg_space_cell_size(space, cell);
    return dg_total(mesh->communicator, unknowns, error);
}

/* The most leading cells, up to `wanted`, whose refinement stays within the limit: all of them, or else as
 * many as bisection finds. `marked` is scratch. */
static dg_index count_that_fits(const dg_space *space, const ranking *r, dg_index wanted,
                                dg_index max_unknowns, bool *marked, dg_error *error)
{
    dg_index fitting = 0;
    for (dg_index excess = wanted + 1; excess - fitting > 1;) {
        const dg_index count = excess > wanted ? wanted : fitting + (excess - fitting) / 2;
        if (mark(space, r, count, marked, error) <= max_unknowns)
            fitting = count;
        else
            excess = count;
    }
    return fitting;
}

dg_mesh *dg_refine_by_indicators(const dg_space *space, const dg_adapt_options *options,
                                 const double *indicators, dg_error *error)
{
    const dg_mesh *mesh = space->mesh;
    const ranking r = {mesh, indicators, dg_allocate(mesh->cell_count, sizeof *r.cells, error)};
    bool *marked = dg_allocate(dg_cells_and_ghosts(mesh), sizeof *marked, error);
    dg_mesh *fine = NULL;
    if (!error->status) {
        for (int cell = 0; cell < mesh->cell_count; cell++)
            r.cells[cell] = (ranked){{key_of(indicators[cell]), mesh->cells[cell].id}, cell};
        qsort(r.cells, (size_t)mesh->cell_count, sizeof *r.cells, compare_ranked);
        const dg_index wanted = count_to_mark(&r, options, error);
        const dg_index fitting =
            options->max_unknowns ? count_that_fits(space, &r, wanted, options->max_unknowns, marked, error)
                                  : wanted;
        mark(space, &r, fitting, marked, error);
        if (fitting == wanted || (options->fraction < 1 && fitting > wanted / 5))
            fine = dg_mesh_refine(mesh, marked, error);
    }
    free(r.cells);
    free(marked);
    return fine;
}
