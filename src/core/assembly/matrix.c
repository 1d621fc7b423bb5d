#include "core/assembly/matrix.h"

#include <string.h>

dg_matrix *dg_matrix_from_graph(dg_graph graph, const dg_index *offsets, dg_error *error)
{
    dg_matrix *matrix = dg_allocate(1, sizeof *matrix, error);
    if (!matrix) {
        dg_graph_free(&graph);
        return NULL;
    }
    const int blocks = graph.starts[graph.count];
    matrix->graph = graph;
    matrix->offsets = dg_duplicate(offsets, graph.count + 1, sizeof *offsets, error);
    matrix->positions = dg_allocate(blocks + 1, sizeof *matrix->positions, error);
    for (int row = 0; matrix->positions && row < graph.count; row++)
        for (int b = graph.starts[row]; b < graph.starts[row + 1]; b++)
            matrix->positions[b + 1] = matrix->positions[b] + (dg_index)dg_node_size(matrix, row) *
                                                                  dg_node_size(matrix, graph.neighbours[b]);
    if (matrix->positions)
        matrix->values =
            dg_allocate_large(matrix->positions[blocks] + DG_BLOCK_PADDING, sizeof(double), error);
    if (!matrix->values) {
        dg_matrix_destroy(matrix);
        return NULL;
    }
    matrix->pattern = dg_hash(graph.neighbours, (size_t)blocks * sizeof(int)) ^
                      dg_hash(matrix->positions, ((size_t)blocks + 1) * sizeof(dg_index));
    memset(dg_block_values(matrix, blocks), 0, DG_BLOCK_PADDING * sizeof(double));
    return matrix;
}

dg_matrix *dg_matrix_create(const dg_space *space, dg_error *error)
{
    if (DG_NEED(space, error))
        return NULL;
    dg_matrix *matrix = dg_matrix_from_graph(dg_mesh_graph(space->mesh, error), space->offsets, error);
    if (matrix)
        matrix->space = dg_space_retain(space);
    return matrix;
}

void dg_matrix_destroy(dg_matrix *matrix)
{
    if (!matrix)
        return;
    dg_space_destroy(matrix->space);
    dg_graph_free(&matrix->graph);
    free(matrix->offsets);
    free(matrix->positions);
    free(matrix->values);
    free(matrix);
}

dg_index dg_matrix_size(const dg_matrix *matrix)
{
    return matrix->offsets[matrix->graph.count];
}

int dg_matrix_block_count(const dg_matrix *matrix)
{
    return matrix->graph.starts[matrix->graph.count];
}

/* The last index below `count` whose item is at most `sought`, in a rising list. */
static int last_up_to(const int *items, int count, int sought)
{
    int low = 0;
    for (; count > 1; count -= count / 2)
        low += items[low + count / 2] <= sought ? count / 2 : 0;
    return low;
}

dg_block dg_matrix_block(const dg_matrix *matrix, int block)
{
    const int row = last_up_to(matrix->graph.starts, matrix->graph.count, block),
              column = matrix->graph.neighbours[block];
    return (dg_block){{matrix->offsets[row], dg_node_size(matrix, row)},
                      {matrix->offsets[column], dg_node_size(matrix, column)},
                      dg_block_values(matrix, block)};
}

int dg_matrix_find(const dg_matrix *matrix, int row, int column)
{
    const int first = matrix->graph.starts[row];
    const int block =
        first + last_up_to(matrix->graph.neighbours + first, matrix->graph.starts[row + 1] - first, column);
    return matrix->graph.neighbours[block] == column ? block : -1;
}

void dg_matrix_transpose(dg_matrix *matrix)
{
    const dg_graph *graph = &matrix->graph;
#pragma omp parallel for schedule(dynamic, 64)
    for (int row = 0; row < graph->count; row++)
        for (int b = graph->starts[row]; b < graph->starts[row + 1] && graph->neighbours[b] <= row; b++) {
            const int column = graph->neighbours[b];
            const ptrdiff_t rows = dg_node_size(matrix, row), columns = dg_node_size(matrix, column);
            double *own = dg_block_values(matrix, b),
                   *mirror = dg_block_values(matrix, dg_matrix_find(matrix, column, row));
            for (ptrdiff_t j = 0; j < columns; j++)
                for (ptrdiff_t i = column == row ? j + 1 : 0; i < rows; i++) {
                    const double kept = own[j * rows + i];
                    own[j * rows + i] = mirror[i * columns + j];
                    mirror[i * columns + j] = kept;
                }
        }
}

void dg_matrix_multiply(const dg_matrix *matrix, const double *x, double scale, const double *start,
                        double *y)
{
    const dg_graph *graph = &matrix->graph;
    const dg_block_kernels *kernels = dg_best_kernels()->blocks;
#pragma omp parallel for schedule(static) if (matrix->positions[graph->starts[graph->count]] > 200000)
    for (int row = 0; row < graph->count; row++) {
        const int first = graph->starts[row];
        const dg_block_row blocks = {dg_node_size(matrix, row), graph->starts[row + 1] - first,
                                     graph->neighbours + first, matrix->offsets,
                                     dg_block_values(matrix, first)};
        kernels->apply(&blocks, x, scale, start ? start + matrix->offsets[row] : NULL,
                       y + matrix->offsets[row]);
    }
}

void dg_matrix_apply(const dg_matrix *matrix, const double *x, double *y)
{
    dg_matrix_multiply(matrix, x, 1, NULL, y);
}
