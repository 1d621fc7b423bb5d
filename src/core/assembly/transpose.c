#include "core/assembly/matrix.h"

#include "core/ranks/post.h"

/* A block in a ghost's column becomes one in the rows of the ghost's owner. */
static void send_blocks(const dg_matrix *matrix, dg_post *post)
{
    const dg_graph *graph = &matrix->graph;
    const dg_cell *cells = matrix->space->mesh->cells;
    for (int row = 0; row < graph->count; row++)
        for (int b = dg_first_ghost_block(matrix, row); b < graph->starts[row + 1]; b++) {
            const dg_cell *ghost = &cells[graph->neighbours[b]];
            dg_post_put(post, ghost->owner, (const dg_index[]){ghost->id, cells[row].id},
                        2 * sizeof(dg_index));
            dg_post_put(post, ghost->owner, dg_block_values(matrix, b),
                        (size_t)(matrix->positions[b + 1] - matrix->positions[b]) * sizeof(double));
        }
}

static void receive_blocks(dg_matrix *matrix, dg_post *post, dg_error *error)
{
    const dg_graph *graph = &matrix->graph;
    const dg_cell *cells = matrix->space->mesh->cells;
    dg_set pairs = {0};
    DG_LIST(int) blocks = {0}, rows = {0};
    for (int row = 0; row < graph->count; row++)
        for (int b = dg_first_ghost_block(matrix, row); b < graph->starts[row + 1]; b++) {
            dg_set_add(&pairs, (const dg_index[]){cells[row].id, cells[graph->neighbours[b]].id},
                       2 * sizeof(dg_index), error);
            DG_PUSH(blocks, b, error);
            DG_PUSH(rows, row, error);
        }
    for (int rank = 0; rank < dg_rank_count(post->communicator); rank++)
        for (const dg_index *pair; (pair = dg_post_take(post, rank, 2 * sizeof *pair));) {
            const int found = dg_set_find(&pairs, pair, 2 * sizeof *pair), b = blocks.items[found];
            const ptrdiff_t height = dg_node_size(matrix, rows.items[found]),
                            width = dg_node_size(matrix, graph->neighbours[b]);
            const double *mirror = dg_post_take(post, rank, (size_t)(height * width) * sizeof *mirror);
            for (ptrdiff_t i = 0; i < height * width; i++)
                dg_block_values(matrix, b)[i] = mirror[i % height * width + i / height];
        }
    dg_set_free(&pairs);
    free(blocks.items);
    free(rows.items);
}

dg_status dg_matrix_transpose(dg_matrix *matrix, dg_error *error)
{
    if (matrix->vtable)
        return matrix->vtable->transpose(matrix, error);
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
    dg_post post = {dg_ranks_of(matrix->space), .error = error};
    send_blocks(matrix, &post);
    dg_post_deliver(&post);
    receive_blocks(matrix, &post, error);
    dg_post_free(&post);
    return error->status;
}
