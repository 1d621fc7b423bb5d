/* The rows of the overlap that other ranks own. */
#include "solvers/linear/smoother/overlap.h"

#include "core/ranks/post.h"

/* Precedes the values of a block. They travel in single precision, as the factors are kept. */
typedef struct heading {
    dg_index row, column; /* the ids of the cells */
    size_t bytes;
} heading;

typedef struct block {
    int row, column;
    const heading *heading;
} block;

static size_t bytes_of(const dg_matrix *matrix, int first_block, int end_block)
{
    return (size_t)(matrix->positions[end_block] - matrix->positions[first_block]) * sizeof(float);
}

static void send_rows(const dg_matrix *matrix, const dg_send_list *sends, dg_post *post)
{
    const dg_cell *cells = matrix->space->mesh->cells;
    const dg_send *end = sends->items + sends->count;
    const int *starts = matrix->graph.starts;
    size_t bytes = 0;
    for (const dg_send *e = sends->items; e < end; e++) {
        bytes += bytes_of(matrix, starts[e->cell], starts[e->cell + 1]) +
                 (size_t)(starts[e->cell + 1] - starts[e->cell]) * (sizeof(heading) + sizeof(float));
        if (e + 1 == end || e[1].rank != e->rank) {
            dg_post_reserve(post, e->rank, bytes);
            bytes = 0;
        }
    }
    for (const dg_send *e = sends->items; e < end; e++)
        for (int b = starts[e->cell]; b < starts[e->cell + 1]; b++) {
            const heading sent = {cells[e->cell].id, cells[matrix->graph.neighbours[b]].id,
                                  bytes_of(matrix, b, b + 1)};
            dg_post_put(post, e->rank, &sent, sizeof sent);
            float *values = dg_post_extend(post, e->rank, sent.bytes);
            for (size_t i = 0; values && i < sent.bytes / sizeof *values; i++)
                values[i] = (float)dg_block_values(matrix, b)[i];
        }
}

static int compare_blocks(const void *left, const void *right)
{
    const block *a = left, *b = right;
    return a->row != b->row ? a->row - b->row : a->column - b->column;
}

static dg_matrix *matrix_of(const dg_overlap *overlap, int count, block *blocks, dg_error *error)
{
    const dg_graph graph = {overlap->count, dg_allocate(overlap->count + 1, sizeof(int), error),
                            dg_allocate(count, sizeof(int), error)};
    if (count)
        qsort(blocks, (size_t)count, sizeof *blocks, compare_blocks);
    for (int row = 0, b = 0; graph.neighbours && row < graph.count; graph.starts[++row] = b)
        for (; b < count && blocks[b].row == row; b++)
            graph.neighbours[b] = blocks[b].column;
    dg_matrix *margin = dg_matrix_from_graph(graph, 0, overlap->offsets, error);
    for (int b = 0; margin && b < count; b++)
        for (size_t i = 0; i < blocks[b].heading->bytes / sizeof(float); i++)
            dg_block_values(margin, b)[i] = (double)((const float *)(blocks[b].heading + 1))[i];
    return margin;
}

dg_status dg_overlap_load(dg_overlap *overlap, const dg_matrix *matrix, dg_error *error)
{
    overlap->matrix = matrix;
    if (!matrix->halo)
        return error->status;
    dg_post post = {dg_ranks_of(matrix->space), .error = error};
    send_rows(matrix, &overlap->sends, &post);
    dg_post_deliver(&post);
    DG_LIST(block) blocks = {0};
    for (int rank = 0; rank < dg_rank_count(post.communicator); rank++)
        for (const heading *sent; (sent = dg_post_take(&post, rank, sizeof *sent));) {
            const block next = {dg_set_find(&overlap->ids, &sent->row, sizeof(dg_index)),
                                dg_set_find(&overlap->ids, &sent->column, sizeof(dg_index)), sent};
            dg_post_take(&post, rank, sent->bytes);
            if (next.column >= 0)
                DG_PUSH(blocks, next, error);
        }
    overlap->margin = matrix_of(overlap, blocks.count, blocks.items, error);
    free(blocks.items);
    dg_post_free(&post);
    return error->status;
}

void dg_overlap_unload(dg_overlap *overlap)
{
    dg_matrix_destroy(overlap->margin);
    overlap->margin = NULL;
    overlap->matrix = NULL;
}
