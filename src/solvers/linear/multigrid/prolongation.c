#include "solvers/linear/multigrid/prolongation.h"

#include <string.h>

void dg_transfer_free(dg_transfer *transfer)
{
    free(transfer->starts.items);
    free(transfer->links.items);
    free(transfer->weights.items);
    free(transfer->left_weights.items);
    free(transfer->offsets.items);
    *transfer = (dg_transfer){0};
}

void dg_transfer_add_node(dg_transfer *transfer, int size, dg_error *error)
{
    const dg_index end = dg_transfer_size(transfer) + size;
    if (!transfer->offsets.count)
        DG_PUSH(transfer->offsets, 0, error);
    DG_PUSH(transfer->offsets, end, error);
}

void dg_transfer_next_row(dg_transfer *transfer, dg_error *error)
{
    DG_PUSH(transfer->starts, transfer->links.count, error);
}

void dg_restrict(const dg_transfer *transfer, const dg_matrix *matrix, int threads, const double *fine,
                 double *coarse, double *sums)
{
    const dg_index size = dg_transfer_size(transfer), rows = matrix->graph.count;
    const dg_weight *weights = dg_restricting_weights(transfer);
#pragma omp parallel for if (threads > 1)
    for (int part = 0; part < threads; part++) {
        double *sum = memset(part ? sums + (part - 1) * size : coarse, 0, (size_t)size * sizeof *sum);
        for (dg_index row = rows * part / threads; row < rows * (part + 1) / threads; row++)
            EACH_LINK (link, transfer, row) {
                const double *in = fine + matrix->offsets[row];
                double *out = sum + transfer->offsets.items[link->node];
                EACH_OF (w, weights, link)
                    out[w->column] += w->value * in[w->row];
            }
    }
    for (int part = 1; part < threads; part++)
        dg_best_kernels()->vectors->combine(size, 1, coarse, 1, sums + (part - 1) * size, coarse);
}

void dg_prolong(const dg_transfer *transfer, const dg_matrix *matrix, const double *coarse, double *fine)
{
#pragma omp parallel for if (dg_matrix_threads(matrix) > 1)
    for (int row = 0; row < matrix->graph.count; row++)
        EACH_LINK (link, transfer, row) {
            const double *in = coarse + transfer->offsets.items[link->node];
            double *out = fine + matrix->offsets[row];
            EACH_WEIGHT (w, transfer, link)
                out[w->row] += w->value * in[w->column];
        }
}

void dg_row_product_free(dg_row_product *product)
{
    free(product->nodes.items);
    free(product->values.items);
    free(product->places);
}

/* The block of a coarse node, which is zero if it is new. */
static inline double *block_of(dg_row_product *product, int node, int area, dg_error *error)
{
    if (product->places[node] < 0) {
        if (!dg_reserve(&product->values.items, &product->values.capacity, product->values.count + area,
                        sizeof(double), error) ||
            !DG_PUSH(product->nodes, node, error))
            return NULL;
        product->places[node] = product->values.count;
        memset(product->values.items + product->values.count, 0, (size_t)area * sizeof(double));
        product->values.count += area;
    }
    return product->values.items + product->places[node];
}

/* With 1 as a constant for `rows`, its innermost loop goes. */
static inline __attribute__((always_inline)) bool add_links(const dg_matrix *matrix,
                                                            const dg_transfer *transfer, int row,
                                                            ptrdiff_t rows, dg_row_product *product,
                                                            dg_error *error)
{
    for (int b = matrix->graph.starts[row]; b < matrix->graph.starts[row + 1]; b++)
        EACH_LINK (link, transfer, matrix->graph.neighbours[b]) {
            double *block =
                block_of(product, link->node, (int)rows * dg_coarse_size(transfer, link->node), error);
            if (!block)
                return false;
            EACH_WEIGHT (w, transfer, link) {
                const double *in = dg_block_values(matrix, b) + w->row * rows;
                double *out = block + w->column * rows;
#pragma omp simd
                for (ptrdiff_t i = 0; i < rows; i++)
                    out[i] += w->value * in[i];
            }
        }
    return true;
}

bool dg_multiply_row(const dg_matrix *matrix, const dg_transfer *transfer, int row, dg_row_product *product,
                     dg_error *error)
{
    if (!product->places && (product->places = dg_allocate(transfer->offsets.count, sizeof(int), error)))
        memset(product->places, -1, (size_t)transfer->offsets.count * sizeof(int));
    if (!product->places)
        return false;
    for (int i = 0; i < product->nodes.count; i++)
        product->places[product->nodes.items[i]] = -1;
    product->nodes.count = product->values.count = 0;

    const ptrdiff_t rows = dg_node_size(matrix, row);
    return rows == 1 ? add_links(matrix, transfer, row, 1, product, error)
                     : add_links(matrix, transfer, row, rows, product, error);
}

void dg_prolonged_matrix_free(dg_prolonged_matrix *prolonged)
{
    free(prolonged->starts.items);
    free(prolonged->nodes.items);
    free(prolonged->positions);
    free(prolonged->values);
    *prolonged = (dg_prolonged_matrix){0};
}

void dg_subtract_prolonged(const dg_prolonged_matrix *prolonged, const dg_transfer *transfer,
                           const dg_matrix *matrix, const double *coarse, const double *start, double *out)
{
    const dg_block_kernels *kernels = dg_best_kernels()->blocks;
#pragma omp parallel for if (dg_matrix_threads(matrix) > 1)
    for (int row = 0; row < matrix->graph.count; row++) {
        const int first = prolonged->starts.items[row];
        const dg_block_row blocks = {dg_node_size(matrix, row), prolonged->starts.items[row + 1] - first,
                                     prolonged->nodes.items + first,
                                     prolonged->is_scalar ? NULL : transfer->offsets.items,
                                     prolonged->values + prolonged->positions[row]};
        kernels->apply_single(&blocks, coarse, -1, start + matrix->offsets[row], out + matrix->offsets[row]);
    }
}
