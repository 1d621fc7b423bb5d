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
    float
        *strengths; /* by block of the matrix and then of the margin, relative to its row's diagonal block */
    float *fills;   /* by node; negative once it is taken */
    DG_LIST(entry) heap; /* An entry whose fill is out of date is passed over. */
} ordering;

static bool precedes(entry a, entry b)
{
    return a.fill < b.fill || (a.fill == b.fill && a.id < b.id);
}

static void push(ordering *o, entry added, dg_error *error)
{
    if (!DG_PUSH(o->heap, added, error))
        return;
    int place = o->heap.count - 1;
    for (; place && precedes(added, o->heap.items[(place - 1) / 2]); place = (place - 1) / 2)
        o->heap.items[place] = o->heap.items[(place - 1) / 2];
    o->heap.items[place] = added;
}

static entry pop(ordering *o)
{
    entry *items = o->heap.items;
    const entry first = items[0], last = items[--o->heap.count];
    int place = 0;
    for (int child = 1; child < o->heap.count; child = 2 * place + 1) {
        child += child + 1 < o->heap.count && precedes(items[child + 1], items[child]);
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

/* s_ij = the sum over the components of (a_ij / a_ii)^2, where the entries a couple a component's first mode
 * to itself. These ratios have no units. */
static double strength_of(const dg_overlap *overlap, int row, int block, int diagonal)
{
    const double largest_square = 1e4;
    const dg_matrix *matrix = dg_holder_of(overlap, row);
    const dg_cell_layout *own = layout_of(overlap, row),
                         *other = layout_of(overlap, matrix->graph.neighbours[block]);
    const bool is_known = own && other;
    const ptrdiff_t rows = dg_node_size(matrix, row);
    const bool is_empty = matrix->positions[block + 1] == matrix->positions[block];
    double sum = 0;
    for (int c = 0; !is_empty && c < (is_known ? overlap->matrix->space->component_count : 1); c++) {
        if (is_known && !(dg_component_size(own, c) && dg_component_size(other, c)))
            continue;
        const ptrdiff_t i = is_known ? own->offsets[c] : 0, j = is_known ? other->offsets[c] : 0;
        const double ratio =
            dg_block_values(matrix, block)[j * rows + i] / dg_block_values(matrix, diagonal)[i * rows + i];
        sum += isfinite(ratio) ? fmin(ratio * ratio, largest_square) : 0;
    }
    return sum;
}

static float *strengths_of(const ordering *o, int row)
{
    return o->strengths +
           (dg_holder_of(o->rows, row) == o->rows->matrix ? 0 : dg_matrix_block_count(o->rows->matrix));
}

/* Eliminating node k would put fill between each two of its remaining neighbours, which ILU(0) discards. Its
 * squared size is
 *
 *     sum over i != j of s_ik s_kj = (sum of s_ik) (sum of s_kj) - sum of s_ik s_ki. */
static void update(ordering *o, int node, dg_error *error)
{
    const dg_graph *graph = &dg_holder_of(o->rows, node)->graph;

    double inward = 0, outward = 0, kept = 0;
    for (int b = graph->starts[node]; b < graph->starts[node + 1]; b++) {
        const int other = graph->neighbours[b];
        if (other == node || o->fills[other] < 0)
            continue;
        const int mirror = dg_matrix_find(dg_holder_of(o->rows, other), other, node);
        const double to = (double)strengths_of(o, node)[b], from = (double)strengths_of(o, other)[mirror];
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
    push(o, (entry){o->fills[node], node, o->rows->cells ? o->rows->cells[node].id : node}, error);
}

void dg_order_by_fill(const dg_overlap *rows, int *order, dg_error *error)
{
    const int nodes = rows->count;
    const dg_index blocks = (dg_index)dg_matrix_block_count(rows->matrix) +
                            (rows->margin ? dg_matrix_block_count(rows->margin) : 0);
    ordering o = {rows, dg_allocate(blocks, sizeof(float), error),
                  .fills = dg_allocate(nodes, sizeof(float), error)};
    for (int node = 0; o.fills && node < nodes; node++) {
        const dg_matrix *holder = dg_holder_of(rows, node);
        const int diagonal = dg_matrix_find(holder, node, node);
        for (int b = holder->graph.starts[node]; b < holder->graph.starts[node + 1]; b++)
            strengths_of(&o, node)[b] = (float)strength_of(rows, node, b, diagonal);
    }
    for (int node = 0; o.fills && node < nodes; node++)
        update(&o, node, error);
    for (int count = 0; o.fills && !error->status && count < nodes;) {
        const entry next = pop(&o);
        if (next.fill != o.fills[next.node])
            continue;
        order[count++] = next.node;
        o.fills[next.node] = -1;
        const dg_graph *graph = &dg_holder_of(rows, next.node)->graph;
        for (int b = graph->starts[next.node]; b < graph->starts[next.node + 1]; b++)
            if (o.fills[graph->neighbours[b]] >= 0)
                update(&o, graph->neighbours[b], error);
    }
    free(o.strengths);
    free(o.fills);
    free(o.heap.items);
}
