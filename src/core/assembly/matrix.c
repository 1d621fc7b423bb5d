#include "core/assembly/matrix.h"

#include <omp.h>
#include <string.h>

dg_matrix *dg_matrix_from_graph(dg_graph graph, int ghost_count, const dg_index *offsets, dg_error *error)
{
    dg_matrix *matrix = dg_allocate(1, sizeof *matrix, error);
    if (!matrix) {
        dg_graph_free(&graph);
        return NULL;
    }
    const int blocks = graph.starts[graph.count];
    matrix->graph = graph;
    matrix->offsets = dg_duplicate(offsets, graph.count + ghost_count + 1, sizeof *offsets, error);
    matrix->positions = dg_allocate(blocks + 1, sizeof *matrix->positions, error);
    for (int row = 0; matrix->positions && row < graph.count; row++)
        for (int b = graph.starts[row]; b < graph.starts[row + 1]; b++)
            matrix->positions[b + 1] = matrix->positions[b] + (dg_index)dg_node_size(matrix, row) *
                                                                  dg_node_size(matrix, graph.neighbours[b]);
    if (matrix->positions)
        matrix->values =
            dg_allocate_vector(matrix->positions[blocks] + DG_BLOCK_PADDING, sizeof(double), error);
    if (!matrix->values) {
        dg_matrix_destroy(matrix);
        return NULL;
    }
    matrix->is_scalar = true;
    for (int node = 0; node < graph.count + ghost_count; node++)
        matrix->is_scalar &= dg_node_size(matrix, node) == 1;
    matrix->pattern = dg_hash(graph.neighbours, (size_t)blocks * sizeof(int)) ^
                      dg_hash(offsets, ((size_t)graph.count + 1) * sizeof *offsets) ^
                      dg_hash(graph.starts, (size_t)graph.count * sizeof(int)) ^
                      (uint64_t)matrix->positions[blocks];
    memset(dg_block_values(matrix, blocks), 0, DG_BLOCK_PADDING * sizeof(double));
    return matrix;
}

dg_status dg_matrix_set_space(dg_matrix *matrix, const dg_space *space, dg_error *error)
{
    const dg_mesh *mesh = space->mesh;
    if (DG_AGREE(mesh->communicator, error))
        return error->status;
    matrix->space = dg_space_retain(space);
    matrix->graph.count = mesh->cell_count;
    if (mesh->communicator) {
        const int rank = dg_rank(mesh->communicator);
        matrix->halo = dg_halo_create(mesh, space->offsets, error);
        matrix->firsts = dg_number_by_rank(mesh, space->offsets, error);
        matrix->pattern =
            (uint64_t)dg_total(mesh->communicator,
                               (dg_index)((matrix->pattern ^ dg_hash(&rank, sizeof rank)) >> 24), error) ^
            mesh->fingerprint;
    }
    return error->status;
}

dg_matrix *dg_matrix_create(const dg_space *space, dg_error *error)
{
    if (DG_NEED(space, error))
        return NULL;
    dg_matrix *matrix = dg_matrix_from_graph(dg_mesh_graph(space->mesh, error), space->mesh->ghost_count,
                                             space->offsets, error);
    if (!dg_matrix_set_space(matrix, space, error))
        return matrix;
    dg_matrix_destroy(matrix);
    return NULL;
}

void dg_matrix_destroy(dg_matrix *matrix)
{
    if (!matrix)
        return;
    if (matrix->vtable)
        matrix->vtable->destroy(matrix);
    dg_halo_destroy(matrix->halo);
    free(matrix->firsts);
    free(matrix->is_multiplier);
    dg_space_destroy(matrix->space);
    dg_graph_free(&matrix->graph);
    free(matrix->offsets);
    free(matrix->positions);
    free(matrix->values);
    free(matrix);
}

const dg_space *dg_matrix_space(const dg_matrix *matrix)
{
    return matrix->space;
}

dg_index dg_matrix_size(const dg_matrix *matrix)
{
    return matrix->offsets[matrix->graph.count];
}

int dg_matrix_block_count(const dg_matrix *matrix)
{
    return matrix->graph.starts[matrix->graph.count];
}

dg_block dg_matrix_block(const dg_matrix *matrix, int block)
{
    const int row = dg_graph_row_of(&matrix->graph, block), column = matrix->graph.neighbours[block];
    const dg_index *firsts = dg_matrix_firsts(matrix);
    return (dg_block){{firsts[row], dg_node_size(matrix, row)},
                      {firsts[column], dg_node_size(matrix, column)},
                      dg_block_values(matrix, block)};
}

int dg_matrix_find(const dg_matrix *matrix, int row, int column)
{
    return dg_graph_find(&matrix->graph, row, column);
}

int dg_matrix_threads(const dg_matrix *matrix)
{
    enum { LEAST_VALUES = 100000, LEAST_NODES = 32 }; /* for each thread */
    const dg_index by_values = matrix->positions[dg_matrix_block_count(matrix)] / LEAST_VALUES;
    const int most = dg_smaller(omp_get_max_threads(), matrix->graph.count / LEAST_NODES);
    return dg_larger(by_values < most ? (int)by_values : most, 1);
}

void dg_matrix_multiply(const dg_matrix *matrix, const double *x, double scale, const double *start,
                        double *y)
{
    const dg_graph *graph = &matrix->graph;
    const dg_block_kernels *kernels = dg_best_kernels()->blocks;
    if (matrix->halo)
        dg_halo_exchange(matrix->halo, x);
    if (matrix->vtable) {
        matrix->vtable->multiply(matrix, x, scale, start, y);
        return;
    }
#pragma omp parallel for schedule(static) if (dg_matrix_threads(matrix) > 1)
    for (int row = 0; row < graph->count; row++) {
        const int first = graph->starts[row], end = dg_first_ghost_block(matrix, row),
                  size = dg_node_size(matrix, row);
        double *out = y + matrix->offsets[row];
        kernels->apply(&(dg_block_row){size, end - first, graph->neighbours + first,
                                       matrix->is_scalar ? NULL : matrix->offsets,
                                       dg_block_values(matrix, first)},
                       x, scale, start ? start + matrix->offsets[row] : NULL, out);
        for (int b = end; b < graph->starts[row + 1]; b++) {
            const dg_index *run = matrix->offsets + graph->neighbours[b];
            kernels->apply(&(dg_block_row){size, 1, (const int[]){0}, (const dg_index[]){0, run[1] - run[0]},
                                           dg_block_values(matrix, b)},
                           dg_halo_values(matrix->halo) + (run[0] - dg_matrix_size(matrix)), scale, out, out);
        }
    }
}

void dg_matrix_apply(const dg_matrix *matrix, const double *x, double *y)
{
    if (!DG_AGREE(dg_ranks_of(matrix->space), DG_NORM_ERROR))
        dg_matrix_multiply(matrix, x, 1, NULL, y);
}
