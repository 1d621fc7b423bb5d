/* Persson and Peraire's minimum discarded fill: eliminate next the node whose dropped fill is least. It
 * follows the flow where convection rules, and the strong direction of stretched cells. */
#include "solvers/linear/smoother/ilu.h"

#include <math.h>

typedef struct entry {
    float fill;
    int node;
    dg_index id; /* breaks ties, as it would on one rank */
} entry;

typedef struct ordering {
    const dg_overlap *rows;
    /* By block of the matrix and then of the margin: that of the block, and that of its mirror image. */
    float *strengths, *mirrors;
    float *fills; /* by node; negative once it is taken */

    /* Only if it follows the flow. */
    int components;
    double *inverses;
} ordering;

/* An entry whose fill is out of date is passed over. There is room for one from each block. */
typedef struct heap {
    entry *items;
    int count;
} heap;

static bool precedes(entry a, entry b)
{
    return a.fill < b.fill || (a.fill == b.fill && a.id < b.id);
}

static void push(heap *h, entry added)
{
    int place = h->count++;
    for (; place && precedes(added, h->items[(place - 1) / 2]); place = (place - 1) / 2)
        h->items[place] = h->items[(place - 1) / 2];
    h->items[place] = added;
}

static entry pop(heap *h)
{
    entry *items = h->items;
    const entry first = items[0], last = items[--h->count];
    int place = 0;
    for (int child = 1; child < h->count; child = 2 * place + 1) {
        child += child + 1 < h->count && precedes(items[child + 1], items[child]);
        if (!precedes(items[child], last))
            break;
        items[place] = items[child];
        place = child;
    }
    items[place] = last;
    return first;
}

/* A cell beyond the ghosts is taken to be like one of its type and size. NULL if there is none, or no space.
 */
static const dg_cell_layout *layout_of(const dg_overlap *overlap, int node)
{
    const dg_space *space = overlap->matrix->space;
    if (space && node < dg_cells_and_ghosts(space->mesh))
        return dg_layout_of(space, node);
    for (int i = 0; space && i < space->layouts.count; i++) {
        const dg_cell_layout *like = &space->layouts.items[i];
        if (like->type == overlap->cells[node].type &&
            like->offsets[space->component_count] == overlap->offsets[node + 1] - overlap->offsets[node])
            return like;
    }
    return NULL;
}

typedef struct block_view {
    const double *values;
    ptrdiff_t rows, columns;
    const dg_cell_layout *own, *other; /* both or neither */
    bool has_cells;
} block_view;

static block_view view_of(const dg_overlap *overlap, int row, int block)
{
    const dg_matrix *matrix = dg_holder_of(overlap, row);
    const int column = matrix->graph.neighbours[block];
    const dg_cell_layout *own = layout_of(overlap, row), *other = layout_of(overlap, column);
    return (block_view){dg_block_values(matrix, block),
                        dg_node_size(matrix, row),
                        dg_node_size(matrix, column),
                        other ? own : NULL,
                        own ? other : NULL,
                        overlap->matrix->space != NULL};
}

/* The entry that couples the first modes of two components. On a coarse level each unknown of a node counts
 * as a component. It is NaN where there is none. */
static inline double first_entry(const block_view *b, int equation, int unknown)
{
    if (b->own)
        return dg_component_size(b->own, equation) && dg_component_size(b->other, unknown)
                   ? b->values[b->other->offsets[unknown] * b->rows + b->own->offsets[equation]]
                   : (double)NAN;
    const bool is_there =
        equation < b->rows && unknown < b->columns && (!b->has_cells || equation + unknown == 0);
    return is_there ? b->values[unknown * b->rows + equation] : (double)NAN;
}

static int component_count(const dg_overlap *overlap, int row)
{
    return overlap->matrix->space ? overlap->matrix->space->component_count
                                  : dg_node_size(overlap->matrix, row);
}

/* The place of a row's block 0 in `strengths` and `mirrors`. */
static ptrdiff_t base_of(const ordering *o, int row)
{
    return dg_holder_of(o->rows, row) == o->rows->matrix ? 0 : dg_matrix_block_count(o->rows->matrix);
}

static int mirror_of(const ordering *o, int row, int other)
{
    return dg_matrix_find(dg_holder_of(o->rows, other), other, row);
}

/* s_ij = the sum over the components of (a_ij / a_ii)^2, with their first entries. These ratios have no
 * units.
 */
static void measure_row(const ordering *o, int row)
{
    const double largest_square = 1e4;
    const dg_graph *graph = &dg_holder_of(o->rows, row)->graph;
    const block_view diagonal = view_of(o->rows, row, dg_graph_find(graph, row, row));
    for (int b = graph->starts[row]; b < graph->starts[row + 1]; b++) {
        const block_view block = view_of(o->rows, row, b);
        for (int c = 0; c < component_count(o->rows, row); c++) {
            const double ratio = first_entry(&block, c, c) / first_entry(&diagonal, c, c);
            o->strengths[base_of(o, row) + b] +=
                isfinite(ratio) ? (float)fmin(ratio * ratio, largest_square) : 0;
        }
    }
}

/* Sets the inverse of each diagonal block's first entries, or leaves zero. */
static void invert_diagonals(const ordering *o, dg_error *error)
{
    const ptrdiff_t n = o->components, height = dg_padded((int)n);
    double *block = dg_allocate_large(n * height, sizeof *block, error);
    int *pivots = dg_allocate(n, sizeof *pivots, error);
    for (int row = 0; pivots && row < o->rows->count; row++) {
        const block_view diagonal = view_of(o->rows, row, mirror_of(o, row, row));
        for (int c = 0; c < n; c++)
            for (int r = 0; r < height; r++) {
                const double value = r < n ? first_entry(&diagonal, r, c) : 0;
                block[c * height + r] = isnan(value) ? r == c : value;
            }
        const bool is_regular = dg_best_kernels()->blocks->invert((int)n, block, pivots);
        for (ptrdiff_t i = 0; is_regular && i < n * n; i++)
            o->inverses[row * n * n + i] = block[i / n * height + i % n];
    }
    free(block);
    free(pivots);
}

/* In proportion to the flow from j to i: the trace of (A_ii^-1 + A_jj^-1) (A_ji - A_ij), on the first
 * entries. Diffusion all but cancels in the difference, and the inverses stress what it does not hold, as a
 * density. */
static double inflow(const ordering *o, int row, int block)
{
    const int other = dg_holder_of(o->rows, row)->graph.neighbours[block];
    const block_view inward = view_of(o->rows, row, block),
                     outward = view_of(o->rows, other, mirror_of(o, row, other));
    const ptrdiff_t n = o->components;
    const double *own = o->inverses + row * n * n, *across = o->inverses + other * n * n;
    double sum = 0;
    for (int r = 0; r < n; r++)
        for (int c = 0; c < n; c++) {
            const double odd = first_entry(&outward, r, c) - first_entry(&inward, r, c);
            sum += isfinite(odd) ? (own[r * n + c] + across[r * n + c]) * odd : 0;
        }
    return sum;
}

/* s_ij gains the square of j's share in all that flows through i, times a weight that lets it prevail. */
static void add_flow(const ordering *o, int row)
{
    const double weight = 4;
    const dg_graph *graph = &dg_holder_of(o->rows, row)->graph;
    float *inflows = o->mirrors + base_of(o, row);
    double through = 0;
    for (int b = graph->starts[row]; b < graph->starts[row + 1]; b++) {
        inflows[b] = (float)inflow(o, row, b);
        through += fabs((double)inflows[b]) / 2;
    }
    for (int b = graph->starts[row]; b < graph->starts[row + 1]; b++) {
        const double share = (double)inflows[b] / through;
        o->strengths[base_of(o, row) + b] += share > 0 ? (float)(weight * share * share) : 0;
    }
}

static void set_mirrors(const ordering *o, int row)
{
    const dg_graph *graph = &dg_holder_of(o->rows, row)->graph;
    for (int b = graph->starts[row]; b < graph->starts[row + 1]; b++) {
        const int other = graph->neighbours[b];
        o->mirrors[base_of(o, row) + b] = o->strengths[base_of(o, other) + mirror_of(o, row, other)];
    }
}

/* Eliminating node k would put fill between each two of its remaining neighbours, which ILU(0) discards. Its
 * squared size is
 *
 *     sum over i != j of s_ik s_kj = (sum of s_ik) (sum of s_kj) - sum of s_ik s_ki. */
static void update(const ordering *o, int node, heap *h)
{
    const dg_graph *graph = &dg_holder_of(o->rows, node)->graph;
    double inward = 0, outward = 0, kept = 0;
    for (int b = graph->starts[node]; b < graph->starts[node + 1]; b++) {
        const int other = graph->neighbours[b];
        if (other == node || o->fills[other] < 0)
            continue;
        const double to = (double)o->strengths[base_of(o, node) + b],
                     from = (double)o->mirrors[base_of(o, node) + b];
        outward += to;
        inward += from;
        kept += to * from;
    }
    const double rounding = 1e-9; /* Terms that cancel must leave exactly zero. */
    const double discarded = fmax(inward * outward * (1 - rounding) - kept, 0);
    /* Dropping the last digits lets equal cells tie, and so keep their order in memory. */
    int exponent = 0;
    const double fraction = frexp(discarded, &exponent);
    o->fills[node] = (float)ldexp(round(16 * fraction) / 16, exponent);
    push(h, (entry){o->fills[node], node, o->rows->cells ? o->rows->cells[node].id : node});
}

static void eliminate(const ordering *o, heap h, int *order)
{
    for (int node = 0; node < o->rows->count; node++)
        update(o, node, &h);
    for (int count = 0; count < o->rows->count;) {
        const entry least = pop(&h);
        if (least.fill != o->fills[least.node])
            continue;
        order[count++] = least.node;
        o->fills[least.node] = -1;
        const dg_graph *graph = &dg_holder_of(o->rows, least.node)->graph;
        for (int b = graph->starts[least.node]; b < graph->starts[least.node + 1]; b++)
            if (o->fills[graph->neighbours[b]] >= 0)
                update(o, graph->neighbours[b], &h);
    }
}

void dg_order_by_fill(const dg_overlap *rows, bool follows_flow, int *order, dg_error *error)
{
    const dg_index blocks = (dg_index)dg_matrix_block_count(rows->matrix) +
                            (rows->margin ? dg_matrix_block_count(rows->margin) : 0);
    entry *entries = dg_allocate(blocks, sizeof *entries, error);
    const int components = follows_flow && rows->count ? component_count(rows, 0) : 0;
    const ordering o = {rows,
                        dg_allocate(blocks, sizeof(float), error),
                        dg_allocate(blocks, sizeof(float), error),
                        dg_allocate(rows->count, sizeof(float), error),
                        components,
                        dg_allocate((dg_index)rows->count * components * components, sizeof(double), error)};
    if (components)
        invert_diagonals(&o, error);
    if (!error->status) {
#pragma omp parallel for if (dg_matrix_threads(rows->matrix) > 1)
        for (int node = 0; node < rows->count; node++) {
            measure_row(&o, node);
            if (follows_flow)
                add_flow(&o, node);
        }
#pragma omp parallel for if (dg_matrix_threads(rows->matrix) > 1)
        for (int node = 0; node < rows->count; node++)
            set_mirrors(&o, node);
        eliminate(&o, (heap){entries, 0}, order);
    }
    free(entries);
    free(o.strengths);
    free(o.mirrors);
    free(o.fills);
    free(o.inverses);
}
