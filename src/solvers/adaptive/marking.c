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
    const dg_cell_error *errors;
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
        sum += r->errors[r->cells[i].cell].size;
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

/* ---- How a cell is refined ---- */

typedef struct marker {
    const dg_space *space;
    const dg_adapt_options *options;
    int highest_degree;
    ranking ranks;
    double largest; /* of the errors */
    dg_marks *marks;
} marker;

/* Beside a singularity the modes fall by about a fifth with each degree, and on it ever more slowly. */
static const double smooth_ratio = 0.35;

static bool has_degrees_within(const dg_space *space, int cell, int least, int greatest)
{
    bool are_within = true;
    for (int field = 0; field < space->field_count; field++) {
        const int degree = dg_space_degree(space, cell, field);
        are_within &= degree == DG_ABSENT || (degree >= least && degree <= greatest);
    }
    return are_within;
}

/* The axes that hold a good share of the error. */
static int split_for(const marker *m, int cell)
{
    const double share = 0.2, *along = m->ranks.errors[cell].along;
    const dg_cell_type type = m->space->mesh->cells[cell].type;
    const double greatest = fmax(fmax(along[0], along[1]), along[2]);
    int split = 0;
    for (int k = 0; k < 3; k++)
        split |= (!m->options->anisotropic || along[k] >= share * greatest) << k;
    return dg_complete_split(type, split);
}

static void refine_cell(const marker *m, int cell)
{
    const dg_refining refining = m->options->refining;
    const bool raises = has_degrees_within(m->space, cell, 0, m->highest_degree - 1) &&
                        (refining == DG_REFINE_P ||
                         (refining == DG_REFINE_HP && !(m->ranks.errors[cell].ratio > smooth_ratio)));
    m->marks->raises[cell] = raises;
    m->marks->refinement.splits[cell] = raises || refining == DG_REFINE_P ? 0 : split_for(m, cell);
}

/* With a degree less its error would grow by the square of the ratio, and still be negligible. */
static bool wastes_a_degree(const marker *m, int cell)
{
    const double negligible = 1e-3, quickest = 0.03;
    const dg_cell_error *own = &m->ranks.errors[cell];
    return m->options->refining != DG_REFINE_H && m->options->fraction < 1 &&
           has_degrees_within(m->space, cell, 2, DG_MAX_DEGREE) &&
           own->size < negligible * m->largest * pow(fmax(own->ratio, quickest), 2);
}

static dg_index unknowns_after(const marker *m, int cell)
{
    const dg_cell_layout *layout = dg_layout_of(m->space, cell);
    int children[DG_MAX_CHILDREN];
    dg_index sum = 0;
    for (int i = dg_list_children(layout->type, m->marks->refinement.splits[cell], children) - 1; i >= 0; i--)
        for (int field = 0; field < m->space->field_count; field++)
            if (layout->degrees[field] != DG_ABSENT)
                sum += (dg_index)m->space->fields[field].size *
                       dg_basis_size(dg_child_placement(layout->type, children[i]).from,
                                     layout->degrees[field] + m->marks->raises[cell]);
    return sum;
}

/* Marks the leading cells and those that must follow, and returns the unknowns after refining them. */
static dg_index mark(const marker *m, dg_index count, dg_error *error)
{
    const dg_mesh *mesh = m->space->mesh;
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        m->marks->refinement.splits[cell] = 0;
        m->marks->raises[cell] = -wastes_a_degree(m, cell);
    }
    for (int i = 0, own = own_among(&m->ranks, count, error); i < own; i++)
        refine_cell(m, m->ranks.cells[i].cell);
    dg_mesh_balance(mesh, &m->marks->refinement, error);
    dg_index unknowns = 0;
    for (int cell = 0; cell < mesh->cell_count; cell++)
        unknowns += unknowns_after(m, cell);
    return dg_total(mesh->communicator, unknowns, error);
}

/* The most leading cells, up to `wanted`, whose refinement stays within the limit: all of them, or else as
 * many as bisection finds. */
static dg_index count_that_fits(const marker *m, dg_index wanted, dg_error *error)
{
    dg_index fitting = 0;
    for (dg_index excess = wanted + 1; excess - fitting > 1;) {
        const dg_index count = excess > wanted ? wanted : fitting + (excess - fitting) / 2;
        if (mark(m, count, error) <= m->options->max_unknowns)
            fitting = count;
        else
            excess = count;
    }
    return fitting;
}

/* Degrees and thin cells leave the error in ever fewer cells, so the rest of a fixed fraction is left alone.
 */
static dg_index count_that_matters(const marker *m, dg_error *error)
{
    const double notable = 0.05;
    const dg_mesh *mesh = m->space->mesh;
    if ((m->options->refining == DG_REFINE_H && !m->options->anisotropic) || m->options->fraction == 1)
        return mesh->total_cells;
    dg_index count = 0;
    for (int cell = 0; cell < mesh->cell_count; cell++)
        count += m->ranks.errors[cell].size >= notable * m->largest;
    return dg_total(mesh->communicator, count, error);
}

static bool choose_marks(marker *m, dg_error *error)
{
    const dg_mesh *mesh = m->space->mesh;
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        m->ranks.cells[cell] = (ranked){{key_of(m->ranks.errors[cell].size), mesh->cells[cell].id}, cell};
        m->largest = fmax(m->largest, m->ranks.errors[cell].size);
    }
    dg_reduce(mesh->communicator, DG_MAX, 1, &m->largest, error);
    qsort(m->ranks.cells, (size_t)mesh->cell_count, sizeof *m->ranks.cells, compare_ranked);
    const dg_index by_rule = count_to_mark(&m->ranks, m->options, error),
                   notable = count_that_matters(m, error);
    const dg_index wanted = by_rule < notable ? by_rule : notable;
    const dg_index fitting = m->options->max_unknowns ? count_that_fits(m, wanted, error) : wanted;
    mark(m, fitting, error);
    bool refines = false;
    for (int cell = 0; cell < mesh->cell_count; cell++)
        refines |= m->marks->refinement.splits[cell] || m->marks->raises[cell] > 0;
    return dg_any(mesh->communicator, refines, error) &&
           (fitting == wanted || (m->options->fraction < 1 && fitting > wanted / 5));
}

bool dg_mark_cells(const dg_space *space, const dg_adapt_options *options, int highest_degree,
                   const dg_cell_error *errors, dg_marks *marks, dg_error *error)
{
    const dg_mesh *mesh = space->mesh;
    marker m = {space,
                options,
                highest_degree,
                {mesh, errors, dg_allocate(mesh->cell_count, sizeof(ranked), error)},
                .marks = marks};
    *marks = (dg_marks){
        {dg_allocate(dg_cells_and_ghosts(mesh), sizeof(int), error), .is_anisotropic = options->anisotropic},
        dg_allocate(mesh->cell_count, sizeof(int), error)};
    const bool goes_on = !DG_AGREE(mesh->communicator, error) && choose_marks(&m, error);
    free(m.ranks.cells);
    return goes_on && !error->status;
}

void dg_marks_free(dg_marks *marks)
{
    free(marks->refinement.splits);
    free(marks->raises);
}
