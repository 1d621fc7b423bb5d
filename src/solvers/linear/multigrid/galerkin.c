/* The coarse matrix. */
#include "solvers/linear/multigrid/prolongation.h"

#include <math.h>
#include <string.h>

/* The fine nodes, of the first `rows`, that each coarse one reaches. */
static dg_graph supports_of(const dg_transfer *transfer, int rows, dg_error *error)
{
    const int count = dg_larger(transfer->offsets.count - 1, 0);
    dg_graph graph = {count, dg_allocate(count + 2, sizeof(int), error),
                      dg_allocate(transfer->links.count, sizeof(int), error)};
    for (int i = 0; graph.neighbours && i < transfer->starts.items[rows]; i++)
        graph.starts[transfer->links.items[i].node + 2]++;
    for (int node = 0; graph.neighbours && node < count; node++)
        graph.starts[node + 2] += graph.starts[node + 1];
    for (int row = 0; graph.neighbours && row < rows; row++)
        EACH_LINK (link, transfer, row)
            graph.neighbours[graph.starts[link->node + 1]++] = row;
    return graph;
}

static dg_graph coarse_graph(const dg_prolonged_matrix *prolonged, const dg_transfer *transfer,
                             dg_error *error)
{
    dg_graph supports = supports_of(transfer, prolonged->starts.count - 1, error);
    int *starts = dg_allocate(supports.count + 1, sizeof *starts, error);
    int *seen = dg_allocate(supports.count, sizeof *seen, error);
    DG_LIST(int) neighbours = {0};
    for (int node = 0; seen && !error->status && node < supports.count; node++) {
        for (int s = supports.starts[node]; s < supports.starts[node + 1]; s++)
            for (int b = prolonged->starts.items[supports.neighbours[s]];
                 b < prolonged->starts.items[supports.neighbours[s] + 1]; b++) {
                if (seen[prolonged->nodes.items[b]] <= node)
                    DG_PUSH(neighbours, prolonged->nodes.items[b], error);
                seen[prolonged->nodes.items[b]] = node + 1;
            }
        starts[node + 1] = neighbours.count;
        if (neighbours.items)
            dg_sort_neighbours(neighbours.items + starts[node], neighbours.count - starts[node]);
    }
    const dg_graph graph = {supports.count, starts, neighbours.items};
    dg_graph_free(&supports);
    free(seen);

    return graph;
}

/* What one thread does. It adds up the coarse rows that it owns. */
typedef struct share {
    const dg_matrix *fine;
    const dg_transfer *transfer;
    const int *owners; /* by coarse node */
    int part;
    dg_matrix *coarse;
} share;

static void add_row(const dg_transfer *transfer, const dg_link *link, ptrdiff_t rows,
                    const dg_row_product *product, dg_matrix *coarse)
{
    const dg_graph *graph = &coarse->graph;
    const dg_weight *weights = dg_restricting_weights(transfer);
    const ptrdiff_t height = dg_coarse_size(transfer, link->node);
    for (int b = graph->starts[link->node]; b < graph->starts[link->node + 1]; b++) {
        const int place = product->places[graph->neighbours[b]];
        const int columns = place < 0 ? 0 : dg_coarse_size(transfer, graph->neighbours[b]);
        double *out = dg_block_values(coarse, b);
        for (ptrdiff_t j = 0; j < columns; j++)
            EACH_OF (w, weights, link)
                out[j * height + w->column] += w->value * product->values.items[place + j * rows + w->row];
    }
}

/* The same where all nodes on both levels have one unknown. It is free of branches, which would be missed. */
static void add_scalar_row(const dg_transfer *transfer, const dg_link *link, const dg_row_product *product,
                           dg_matrix *coarse)
{
    const dg_graph *graph = &coarse->graph;
    EACH_WEIGHT (w, transfer, link) {
        const double weights[2] = {0, w->value};
        for (int b = graph->starts[link->node], end = graph->starts[link->node + 1]; b < end; b++) {
            const int place = product->places[graph->neighbours[b]];
            coarse->values[b] += weights[place >= 0] * product->values.items[dg_larger(place, 0)];
        }
    }
}

/* A fine row with links to several threads' coarse nodes is multiplied by each. That of its first link keeps
 * the row of A P. */
static void add_share(const share *s, const dg_prolonged_matrix *prolonged, dg_error *error)
{
    const dg_transfer *transfer = s->transfer;
    dg_row_product product = {0};
    for (int row = 0; row < s->fine->graph.count; row++) {
        const int first = transfer->starts.items[row];
        const bool keeps =
            s->part ==
            (first < transfer->starts.items[row + 1] ? s->owners[transfer->links.items[first].node] : 0);
        bool is_needed = keeps;
        EACH_LINK (link, transfer, row)
            is_needed |= s->owners[link->node] == s->part;
        if (!is_needed)
            continue;
        if (!dg_multiply_row(s->fine, transfer, row, &product, error))
            break;
        EACH_LINK (link, transfer, row) {
            if (s->owners[link->node] != s->part)
                continue;
            if (prolonged->is_scalar)
                add_scalar_row(transfer, link, &product, s->coarse);
            else
                add_row(transfer, link, dg_node_size(s->fine, row), &product, s->coarse);
        }
        float *kept = prolonged->values + prolonged->positions[row];
        const int count = keeps ? product.values.count : 0;
#pragma omp simd
        for (int i = 0; i < count; i++)
            kept[i] = (float)product.values.items[i];
    }
    dg_row_product_free(&product);
}

/* A coarse node goes to the thread of a fine node that it reaches. */
static void add_shares(const dg_matrix *fine, const dg_transfer *transfer,
                       const dg_prolonged_matrix *prolonged, dg_matrix *coarse, dg_error *error)
{
    const int threads = dg_matrix_threads(fine);
    int *parts = dg_graph_parts(&fine->graph, threads, error),
        *owners = dg_allocate(coarse->graph.count, sizeof *owners, error);
    dg_error *failures = dg_allocate(threads, sizeof *failures, error);
    for (int row = 0; failures && threads > 1 && row < fine->graph.count; row++)
        EACH_LINK (link, transfer, row)
            owners[link->node] = parts[row];
    const int count = failures ? threads : 0;
#pragma omp parallel for if (count > 1)
    for (int part = 0; part < count; part++)
        add_share(&(share){fine, transfer, owners, part, coarse}, prolonged, &failures[part]);
    for (int part = 0; part < count; part++)
        if (failures[part].status)
            *error = failures[part];
    free(parts);
    free(owners);
    free(failures);
}

dg_matrix *dg_zero_matrix(dg_graph graph, const dg_index *offsets, dg_error *error)
{
    dg_matrix *matrix = dg_matrix_from_graph(graph, 0, offsets, error);
    if (matrix)
        memset(matrix->values, 0, (size_t)matrix->positions[dg_matrix_block_count(matrix)] * sizeof(double));
    return matrix;
}

double dg_block_magnitude(const dg_matrix *matrix, int block)
{
    double sum = 0;
    for (const double *value = dg_block_values(matrix, block); value < dg_block_values(matrix, block + 1);
         value++)
        sum += fabs(*value);
    return sum;
}

/* Whether a block and its mirror image are both below what is negligible in their rows. */
static bool is_empty(const dg_matrix *matrix, int row, int block, const double *negligible)
{
    const int column = matrix->graph.neighbours[block];
    if (column == row || !(dg_block_magnitude(matrix, block) <= negligible[row]))
        return false;
    const int mirror = dg_matrix_find(matrix, column, row);
    return mirror >= 0 && dg_block_magnitude(matrix, mirror) <= negligible[column];
}

/* On continuous functions all face terms cancel, which leaves more than half of the blocks empty. */
dg_matrix *dg_without_empty_blocks(const dg_matrix *full, dg_error *error)
{
    const dg_graph *old = &full->graph;
    const int blocks = old->starts[old->count];
    dg_graph graph = {old->count, dg_allocate(old->count + 1, sizeof(int), error),
                      dg_allocate(blocks, sizeof(int), error)};
    bool *kept = dg_allocate(blocks, sizeof *kept, error);
    double *negligible = dg_allocate(old->count, sizeof *negligible, error);
    for (int row = 0; negligible && row < old->count; row++) {
        const int diagonal = dg_matrix_find(full, row, row); /* The row of a ghost is empty. */
        negligible[row] = diagonal < 0 ? 0 : 1e-12 * dg_block_magnitude(full, diagonal);
    }
    for (int row = 0; negligible && row < old->count; row++)
        for (int b = old->starts[row]; b < old->starts[row + 1]; b++)
            kept[b] = !is_empty(full, row, b, negligible);
    free(negligible);
    for (int row = 0, count = 0; !error->status && row < old->count; graph.starts[++row] = count)
        for (int b = old->starts[row]; b < old->starts[row + 1]; b++)
            if (kept[b])
                graph.neighbours[count++] = old->neighbours[b];
    dg_matrix *matrix = dg_matrix_from_graph(graph, 0, full->offsets, error);
    for (int b = 0, next = 0; matrix && b < blocks; b++)
        if (kept[b])
            memcpy(dg_block_values(matrix, next++), dg_block_values(full, b),
                   (size_t)(full->positions[b + 1] - full->positions[b]) * sizeof(double));
    free(kept);
    return matrix;
}

/* The nodes of each row come in the order in which dg_multiply_row meets them. */
static void lay_out_prolonged(const dg_matrix *matrix, const dg_transfer *transfer,
                              dg_prolonged_matrix *prolonged, dg_error *error)
{
    const dg_graph *graph = &matrix->graph;
    int *seen = dg_allocate(transfer->offsets.count, sizeof *seen, error);
    prolonged->positions = dg_allocate(graph->count + 1, sizeof *prolonged->positions, error);
    for (int row = 0; DG_PUSH(prolonged->starts, prolonged->nodes.count, error) && row < graph->count;
         row++) {
        dg_index columns = 0;
        for (int b = graph->starts[row]; b < graph->starts[row + 1]; b++)
            EACH_LINK (link, transfer, graph->neighbours[b]) {
                if (seen[link->node] <= row && DG_PUSH(prolonged->nodes, link->node, error))
                    columns += dg_coarse_size(transfer, link->node);
                seen[link->node] = row + 1;
            }
        prolonged->positions[row + 1] = prolonged->positions[row] + columns * dg_node_size(matrix, row);
    }
    free(seen);
    prolonged->values =
        error->status
            ? NULL
            : dg_allocate_vector(prolonged->positions[graph->count] + DG_BLOCK_PADDING, sizeof(float), error);
    if (prolonged->values)
        memset(prolonged->values + prolonged->positions[graph->count], 0, DG_BLOCK_PADDING * sizeof(float));
}

/* A coarse node has every component, also one that is absent from the cells around it. Nothing is restricted
 * to that unknown, so any diagonal entry gives it the value 0. This one is too small to change the sum where
 * another rank has such cells. */
static void fill_empty_diagonal(dg_matrix *coarse)
{
    const double tiny = 1e-100;
    for (int node = 0; node < coarse->graph.count; node++) {
        const int block = dg_matrix_find(coarse, node, node);
        const ptrdiff_t size = dg_node_size(coarse, node);
        for (int i = 0; block >= 0 && i < size; i++)
            if (dg_block_values(coarse, block)[i * (size + 1)] == 0)
                dg_block_values(coarse, block)[i * (size + 1)] = tiny;
    }
}

dg_matrix *dg_galerkin(const dg_matrix *matrix, const dg_transfer *transfer, dg_prolonged_matrix *prolonged,
                       dg_error *error)
{
    if (error->status)
        return NULL;
    lay_out_prolonged(matrix, transfer, prolonged, error);
    dg_matrix *full =
        dg_zero_matrix(coarse_graph(prolonged, transfer, error),
                       transfer->offsets.count ? transfer->offsets.items : &(dg_index){0}, error);
    if (!full)
        return NULL;
    prolonged->is_scalar = matrix->is_scalar && full->is_scalar;
    add_shares(matrix, transfer, prolonged, full, error);
    if (matrix->space && matrix->space->has_regions)
        fill_empty_diagonal(full);
    dg_matrix *coarse = dg_without_empty_blocks(full, error);
    dg_matrix_destroy(full);
    return coarse;
}
