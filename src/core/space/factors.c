/* Sum factorisation. With a product basis, in 2D
 *
 *     u(x_p, y_q) = sum over j of phi_j(y_q) (sum over i of phi_i(x_p) c_ij),
 *
 * so each stage contracts one axis. A derivative branches off from the values at the stage of its axis. */
#include "core/space/factors.h"

#include "core/mesh/basis.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* Below this many functions one dense product beats several small ones. */
enum { LEAST_FACTORED_SIZE = 16 };

/* The 1D factor of the basis along one axis of the cell. */
typedef struct factor {
    int axis, points;
    const double *table; /* [2][points][modes]: values, then derivatives */
    bool is_symmetric;   /* the points are, about the middle of the axis; or there is only one */
} factor;

typedef struct product {
    int dim, modes, points;
    factor factors[3]; /* by stage */
    bool is_swapped;   /* the two axes of a face are those of the cell in the other order */
    int stage_size;    /* the most rows of one partial result */
} product;

/* At most 2 + 3 + 4 contractions, and a swap for each part. */
typedef struct draft {
    int count;
    dg_chain_link links[13];
} draft;

/* The axis of the rule that runs along this axis of the cell, or -1 for the one normal to a face. */
static int source_axis(const dg_placement *placement, int axis)
{
    for (int source = 0; source < 3; source++)
        if (placement->axes[source][axis] != 0)
            return source;
    return -1;
}

static bool is_symmetric(const dg_rule *rule)
{
    for (int q = 0; q < rule->axis_count; q++)
        if (fabs(rule->points[q].at[0] + rule->points[rule->axis_count - 1 - q].at[0] - 1) > 4 * DBL_EPSILON)
            return false;
    return true;
}

static factor create_factor(const dg_placement *placement, const dg_rule *rule, int degree, int axis,
                            dg_arena *memory, dg_error *error)
{
    const int source = source_axis(placement, axis), points = source < 0 ? 1 : rule->axis_count;
    const ptrdiff_t modes = degree + 1;
    double *table = dg_arena_allocate(memory, 2 * modes * points, sizeof *table, error);
    for (int q = 0; table && q < points; q++) {
        const double x = placement->origin[axis] +
                         (source < 0 ? 0 : placement->axes[source][axis] * rule->points[q].at[0]);
        dg_basis_evaluate(DG_LINE, degree, (const double[]){x, 0, 0}, table + q * modes, points * modes);
    }
    return (factor){axis, points, table,
                    .is_symmetric =
                        source < 0 || (fabs(placement->axes[source][axis]) == 1 && is_symmetric(rule))};
}

/* On a face the normal axis goes first, since it shrinks the data most. */
static product factorise(const dg_placement *placement, const dg_rule *rule, int degree, dg_arena *memory,
                         dg_error *error)
{
    product p = {dg_references[placement->into].dim, degree + 1, rule->count, .stage_size = 1};
    int count = 0;
    for (int tangential = 0; tangential < 2; tangential++)
        for (int axis = 0; axis < p.dim; axis++)
            if ((source_axis(placement, axis) >= 0) == tangential) {
                p.factors[count++] = create_factor(placement, rule, degree, axis, memory, error);
                p.stage_size *= tangential ? dg_larger(p.modes, rule->axis_count) : 1;
            }
    p.is_swapped =
        placement->from == DG_QUADRILATERAL && p.dim == 3 && source_axis(placement, p.factors[1].axis) == 1;
    return p;
}

/* The contraction of one stage from modes to points, with the values or the derivatives. The faster axes make
 * up its width, and the slower ones its repeats. */
static dg_contraction stage_of(const product *p, int stage, bool differentiates)
{
    const factor *own = &p->factors[stage];
    dg_contraction task = {
        own->table + (differentiates ? own->points * p->modes : 0), own->points, p->modes, p->modes, 1, 1, 1,
        .parity = own->is_symmetric * (differentiates ? -1 : 1)};
    for (int other = 0; other < p->dim; other++) {
        const int extent = other < stage ? p->factors[other].points : p->modes;
        task.width *= p->factors[other].axis < own->axis ? extent : 1;
        task.repeats *= p->factors[other].axis > own->axis ? extent : 1;
    }
    return task;
}

/* Part 0 is the values, and part 1 + axis a derivative. Successive stages use alternate halves of the
 * scratch. */
static dg_rows partial(const product *p, int stage, int part)
{
    return (dg_rows){DG_SCRATCH, (stage % 2 * (1 + p->dim) + part) * p->stage_size};
}

/* The parts from `first` up to `last`, which follow each other at the points. Within a stage the values come
 * last, as their transpose must come first. */
static draft by_factors(const product *p, int first, int last)
{
    draft d = {0};
    dg_rows parts[4] = {{DG_COEFFICIENTS, 0}};
    bool has_branched[4] = {true};
    for (int stage = 0; stage < p->dim; stage++)
        for (int part = last; part >= (stage == p->dim - 1 ? first : 0); part--) {
            const bool differentiates = part == 1 + p->factors[stage].axis, ends = stage == p->dim - 1;
            if (!(has_branched[part] |= differentiates))
                continue;
            const dg_rows end = {DG_POINTS, (part - first) * p->points},
                          to = ends && !p->is_swapped ? end : partial(p, stage, part);
            d.links[d.count++] =
                (dg_chain_link){stage_of(p, stage, differentiates), parts[differentiates ? 0 : part], to};
            parts[part] = to;
            if (ends && p->is_swapped)
                d.links[d.count++] = (dg_chain_link){
                    {.rows = p->factors[1].points, .columns = p->factors[1].points, .width = 1}, to, end};
        }
    return d;
}

static draft at_once(const dg_table *table, int first, int last)
{
    const dg_contraction task = {table->dense + (ptrdiff_t)first * table->points * table->size,
                                 (last + 1 - first) * table->points,
                                 table->size,
                                 table->size,
                                 1,
                                 1,
                                 .width = 1};
    return (draft){1, {{task, {DG_COEFFICIENTS, 0}, {DG_POINTS, 0}}}};
}

/* The links run backwards. Where two branched off from the same rows in one stage, the second adds to the
 * first. */
static draft transposed(const draft *forward)
{
    draft d = {.count = forward->count};
    for (int i = 0; i < d.count; i++) {
        const dg_chain_link *link = &forward->links[d.count - 1 - i];
        const dg_contraction *task = &link->task;
        d.links[i] = (dg_chain_link){{task->matrix, task->columns, task->rows, task->column_stride,
                                      task->row_stride, task->repeats, task->width, .parity = task->parity},
                                     link->to,
                                     link->from};
        for (const dg_chain_link *earlier = d.links; earlier < d.links + i; earlier++)
            if (memcmp(&earlier->to, &link->from, sizeof link->from) == 0)
                d.links[i].task.add = true;
            else if (memcmp(&earlier->from, &link->from, sizeof link->from) == 0)
                d.links[i].task.add = false;
    }
    return d;
}

static dg_chain keep(dg_chain chain, const draft *d, dg_arena *memory, dg_error *error)
{
    dg_chain_link *links = dg_arena_allocate(memory, d->count, sizeof *links, error);
    chain.count = d->count;
    chain.links = links ? memcpy(links, d->links, (size_t)d->count * sizeof *links) : NULL;
    return chain;
}

void dg_make_chains(dg_table *table, const dg_placement *placement, const dg_rule *rule, int degree,
                    dg_arena *memory, dg_error *error)
{
    const bool is_factored = dg_references[placement->into].simplex_dim == 1 && table->dim > 1 &&
                             rule->axis_count && table->size >= LEAST_FACTORED_SIZE;
    const product p = is_factored ? factorise(placement, rule, degree, memory, error) : (product){0};
    for (int parts = DG_VALUES; !error->status && parts <= (DG_VALUES | DG_GRADIENT); parts++) {
        const int first = parts & DG_VALUES ? 0 : 1, last = parts & DG_GRADIENT ? table->dim : 0;
        const draft forward = is_factored ? by_factors(&p, first, last) : at_once(table, first, last),
                    backward = transposed(&forward);
        dg_chain chain = {
            .rows = {table->size, (last + 1 - first) * table->points, 2 * (1 + p.dim) * p.stage_size}};
        if (parts & DG_VALUES)
            table->interpolations[parts] = keep(chain, &forward, memory, error);
        chain.integrates = true;
        table->integrations[parts] = keep(chain, &backward, memory, error);
    }
}
