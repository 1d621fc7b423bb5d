/* A coarse level that every rank holds whole. */
#include "solvers/linear/multigrid/coarsening.h"

#include "core/ranks/post.h"

#include <string.h>

void dg_gather_transfer(dg_transfer *transfer, const dg_coarse_space *coarse, dg_error *error)
{
    dg_index own_size = 0;
    dg_index *firsts = dg_number_coarse_space(coarse, &own_size, error);
    const dg_index nodes = dg_total(dg_ranks_of(coarse->space), own_size, error) / coarse->count;
    for (int i = 0; !error->status && i < transfer->links.count; i++)
        transfer->links.items[i].node = (int)(firsts[transfer->links.items[i].node] / coarse->count);
    transfer->offsets.count = 0;
    for (dg_index node = 0; node < nodes; node++)
        dg_transfer_add_node(transfer, coarse->count, error);
    free(firsts);
}

/* One rank's part, as it arrives. */
typedef struct part {
    const int *starts, *neighbours;
    const double *values;
} part;

static size_t block_area(const dg_matrix *matrix)
{
    return (size_t)dg_node_size(matrix, 0) * (size_t)dg_node_size(matrix, 0);
}

static void send_part(const dg_matrix *own, dg_post *post)
{
    const size_t blocks = (size_t)dg_matrix_block_count(own);
    dg_post_put(post, DG_EVERY_RANK, own->graph.starts, ((size_t)own->graph.count + 1) * sizeof(int));
    dg_post_put(post, DG_EVERY_RANK, own->graph.neighbours, blocks * sizeof(int));
    dg_post_put(post, DG_EVERY_RANK, own->values, blocks * block_area(own) * sizeof(double));
}

static part take_part(const dg_matrix *own, dg_post *post, int rank)
{
    const int *starts = dg_post_take(post, rank, ((size_t)own->graph.count + 1) * sizeof(int));
    const size_t blocks = (size_t)starts[own->graph.count];
    const int *neighbours = dg_post_take(post, rank, blocks * sizeof(int));
    return (part){starts, neighbours, dg_post_take(post, rank, blocks * block_area(own) * sizeof(double))};
}

static dg_graph united_graph(int count, const part *parts, int part_count, dg_error *error)
{
    int *starts = dg_allocate(count + 1, sizeof *starts, error),
        *seen = dg_allocate(count, sizeof *seen, error);
    DG_LIST(int) neighbours = {0};
    for (int row = 0; !error->status && row < count; starts[++row] = neighbours.count) {
        for (const part *p = parts; p < parts + part_count; p++)
            for (int b = p->starts[row]; b < p->starts[row + 1]; b++)
                if (seen[p->neighbours[b]] <= row && DG_PUSH(neighbours, p->neighbours[b], error))
                    seen[p->neighbours[b]] = row + 1;
        if (neighbours.items)
            dg_sort_neighbours(neighbours.items + starts[row], neighbours.count - starts[row]);
    }
    free(seen);
    return (dg_graph){count, starts, neighbours.items};
}

static dg_matrix *add_parts(const dg_matrix *own, const part *parts, int count, dg_error *error)
{
    const size_t area = block_area(own);
    dg_matrix *sum = dg_zero_matrix(united_graph(own->graph.count, parts, count, error), own->offsets, error);
    for (const part *p = parts; sum && p < parts + count; p++)
        for (int row = 0; row < sum->graph.count; row++)
            for (int b = p->starts[row]; b < p->starts[row + 1]; b++) {
                double *out = dg_block_values(sum, dg_matrix_find(sum, row, p->neighbours[b]));
                for (size_t i = 0; i < area; i++)
                    out[i] += p->values[(size_t)b * area + i];
            }
    return sum;
}

dg_matrix *dg_sum_over_ranks(dg_matrix *own, dg_communicator *ranks, dg_error *error)
{
    dg_post post = {ranks, .error = error};
    part *parts = dg_allocate(dg_rank_count(ranks), sizeof *parts, error);
    if (parts)
        send_part(own, &post);
    dg_matrix *sum = NULL;
    if (!dg_post_deliver(&post) && parts) {
        for (int rank = 0; rank < dg_rank_count(ranks); rank++)
            parts[rank] = take_part(own, &post, rank);
        sum = add_parts(own, parts, dg_rank_count(ranks), error);
    }
    free(parts);
    dg_post_free(&post);
    dg_matrix_destroy(own);
    return sum;
}
