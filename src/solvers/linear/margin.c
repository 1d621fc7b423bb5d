/* The rows of a rank's ghosts, fetched from their owners. */
#include "solvers/linear/ilu.h"

#include "core/ranks/post.h"

#include <string.h>

/* Precedes the values of a block. */
typedef struct label {
    dg_index row, column; /* the ids of the cells */
    size_t bytes;
} label;

typedef struct arrival {
    int row, column;
    const label *label;
} arrival;

static void send_row(const dg_matrix *matrix, int row, int rank, dg_post *post)
{
    const dg_cell *cells = matrix->space->mesh->cells;
    for (int b = matrix->graph.starts[row]; b < matrix->graph.starts[row + 1]; b++) {
        const label block = {cells[row].id, cells[matrix->graph.neighbours[b]].id,
                             (size_t)(matrix->positions[b + 1] - matrix->positions[b]) * sizeof(double)};
        dg_post_put(post, rank, &block, sizeof block);
        dg_post_put(post, rank, dg_block_values(matrix, b), block.bytes);
    }
}

static void send_rows(const dg_matrix *matrix, dg_post *post)
{
    const dg_cell *cells = matrix->space->mesh->cells;
    for (int row = 0; row < matrix->graph.count; row++)
        for (int b = dg_first_ghost_block(matrix, row), last = -1; b < matrix->graph.starts[row + 1]; b++)
            if (cells[matrix->graph.neighbours[b]].owner != last)
                send_row(matrix, row, last = cells[matrix->graph.neighbours[b]].owner, post);
}

static int compare_arrivals(const void *left, const void *right)
{
    const arrival *a = left, *b = right;
    return a->row != b->row ? a->row - b->row : a->column - b->column;
}

static dg_matrix *matrix_of(const dg_matrix *like, int count, arrival *blocks, dg_error *error)
{
    const int nodes = dg_cells_and_ghosts(like->space->mesh);
    const dg_graph graph = {nodes, dg_allocate(nodes + 1, sizeof(int), error),
                            dg_allocate(count, sizeof(int), error)};
    if (count)
        qsort(blocks, (size_t)count, sizeof *blocks, compare_arrivals);
    for (int row = 0, b = 0; graph.neighbours && row < nodes; graph.starts[++row] = b)
        for (; b < count && blocks[b].row == row; b++)
            graph.neighbours[b] = blocks[b].column;
    dg_matrix *margin = dg_matrix_from_graph(graph, 0, like->offsets, error);
    for (int b = 0; margin && b < count; b++)
        memcpy(dg_block_values(margin, b), blocks[b].label + 1, blocks[b].label->bytes);
    return margin;
}

dg_matrix *dg_fetch_margin(const dg_matrix *matrix, dg_error *error)
{
    const dg_mesh *mesh = matrix->space->mesh;
    dg_post post = {mesh->communicator, .error = error};
    send_rows(matrix, &post);
    dg_post_deliver(&post);
    dg_set ids = {0};
    DG_LIST(arrival) blocks = {0};
    for (int cell = 0; cell < dg_cells_and_ghosts(mesh); cell++)
        dg_set_add(&ids, &mesh->cells[cell].id, sizeof(dg_index), error);
    for (int rank = 0; rank < dg_rank_count(mesh->communicator); rank++)
        for (const label *block; (block = dg_post_take(&post, rank, sizeof *block));) {
            const arrival next = {dg_set_find(&ids, &block->row, sizeof(dg_index)),
                                  dg_set_find(&ids, &block->column, sizeof(dg_index)), block};
            dg_post_take(&post, rank, block->bytes);
            if (next.column >= 0)
                DG_PUSH(blocks, next, error);
        }
    dg_matrix *margin = matrix_of(matrix, blocks.count, blocks.items, error);
    free(blocks.items);
    dg_set_free(&ids);
    dg_post_free(&post);
    return margin;
}
