/* The cells of the overlap. */
#include "solvers/linear/smoother/overlap.h"

#include "core/mesh/nodes.h"
#include "core/ranks/post.h"

#include <string.h>

/* A rank has a cell at a vertex. */
typedef struct presence {
    dg_index label;
    int rank, node; /* the second as that rank numbers it */
} presence;

static int compare_presences(const void *left, const void *right)
{
    const presence *a = left, *b = right;
    return a->label != b->label ? (a->label > b->label) - (a->label < b->label) : a->rank - b->rank;
}

typedef DG_LIST(presence) presences;

static presences sorted_arrivals(dg_post *post)
{
    presences list = {0};
    dg_post_deliver(post);
    for (int rank = 0; rank < dg_rank_count(post->communicator); rank++)
        for (const presence *next; (next = dg_post_take(post, rank, sizeof *next));)
            DG_PUSH(list, *next, post->error);
    if (list.count)
        qsort(list.items, (size_t)list.count, sizeof *list.items, compare_presences);
    dg_post_free(post);
    return list;
}

/* The other ranks at this rank's vertices, with the node as the label. The owner of a vertex introduces them.
 */
static presences find_company(const dg_mesh *mesh, const dg_nodes *nodes, dg_error *error)
{
    dg_post post = {mesh->communicator, .error = error};
    bool *is_outer = dg_nodes_of_cells(nodes, mesh->cell_count, dg_cells_and_ghosts(mesh), error);
    bool *is_own = dg_nodes_of_cells(nodes, 0, mesh->cell_count, error);
    for (int node = 0; is_own && node < nodes->places.count; node++)
        if (is_outer[node] && is_own[node])
            dg_post_put(&post, (int)(nodes->labels.items[node] >> DG_LABEL_BITS),
                        &(presence){nodes->labels.items[node], dg_rank(mesh->communicator), node},
                        sizeof(presence));
    free(is_outer);
    free(is_own);
    const presences all = sorted_arrivals(&post);
    for (int i = 0; i < all.count; i++)
        for (int j = i + 1; j < all.count && all.items[j].label == all.items[i].label; j++) {
            const presence *a = &all.items[i], *b = &all.items[j];
            dg_post_put(&post, a->rank, &(presence){a->node, b->rank, a->node}, sizeof *a);
            dg_post_put(&post, b->rank, &(presence){b->node, a->rank, b->node}, sizeof *b);
        }
    free(all.items);
    return sorted_arrivals(&post);
}

static dg_send_list list_sends(const dg_mesh *mesh, dg_error *error)
{
    dg_nodes nodes = dg_mesh_nodes(mesh, 1, error);
    const presences company = find_company(mesh, &nodes, error);
    int *firsts = dg_allocate(nodes.places.count, sizeof *firsts, error);
    for (int i = company.count - 1; firsts && i >= 0; i--)
        firsts[company.items[i].node] = i;
    dg_send_list sends = dg_sends_for_ghosts(mesh, error);
    for (int point = 0; !error->status && point < mesh->cell_count * nodes.stride; point++)
        for (int k = 0; k < nodes.points[point].count; k++) {
            const int node = nodes.shares.items[nodes.points[point].first + k].node;
            for (int i = firsts[node]; i < company.count && company.items[i].node == node; i++)
                DG_PUSH(sends, ((dg_send){company.items[i].rank, point / nodes.stride}), error);
        }
    dg_sort_sends(&sends);
    free(firsts);
    free(company.items);
    dg_nodes_free(&nodes);
    return sends;
}

static void add_margin(dg_overlap *overlap, const dg_space *space, dg_error *error)
{
    const dg_mesh *mesh = space->mesh;
    dg_post post = {mesh->communicator, .error = error};
    overlap->sends = list_sends(mesh, error);
    for (const dg_send *e = overlap->sends.items; e < overlap->sends.items + overlap->sends.count; e++) {
        dg_post_put(&post, e->rank, &mesh->cells[e->cell], sizeof(dg_cell));
        dg_post_put(&post, e->rank, &(int){dg_space_cell_size(space, e->cell)}, sizeof(int));
    }
    dg_post_deliver(&post);
    DG_LIST(dg_cell) arrived = {0};
    DG_LIST(int) sizes = {0};
    for (int rank = 0; rank < dg_rank_count(mesh->communicator); rank++)
        for (const dg_cell *cell; (cell = dg_post_take(&post, rank, sizeof *cell));) {
            const int *size = dg_post_take(&post, rank, sizeof *size);
            DG_PUSH(arrived, *cell, error);
            DG_PUSH(sizes, *size, error);
        }
    dg_post_free(&post);

    overlap->count = mesh->cell_count + arrived.count;
    overlap->cells = dg_allocate(overlap->count, sizeof(dg_cell), error);
    overlap->offsets = dg_allocate(overlap->count + 1, sizeof(dg_index), error);
    overlap->arrivals = dg_allocate(arrived.count, sizeof(int), error);
    dg_index *arrival_offsets = dg_allocate(arrived.count + 1, sizeof(dg_index), error);
    for (int i = -dg_cells_and_ghosts(mesh); !error->status && i < arrived.count; i++) {
        const dg_cell *cell = i < 0 ? &mesh->cells[i + dg_cells_and_ghosts(mesh)] : &arrived.items[i];
        const int node = dg_set_add(&overlap->ids, &cell->id, sizeof cell->id, error);
        if (node < 0)
            break;
        const int size = i < 0 ? dg_space_cell_size(space, i + dg_cells_and_ghosts(mesh)) : sizes.items[i];
        overlap->cells[node] = *cell;
        overlap->offsets[node + 1] = overlap->offsets[node] + size;
        if (i >= 0) {
            overlap->arrivals[i] = node;
            arrival_offsets[i + 1] = arrival_offsets[i] + size;
        }
    }
    overlap->halo = dg_halo_of_sends(mesh, overlap->offsets, &overlap->sends,
                                     &(dg_arrivals){arrived.count, arrived.items, arrival_offsets}, error);
    overlap->extended =
        dg_allocate(overlap->halo ? overlap->offsets[overlap->count] : 0, sizeof(double), error);
    free(arrival_offsets);
    free(arrived.items);
    free(sizes.items);
}

dg_overlap dg_overlap_create(const dg_matrix *matrix, dg_error *error)
{
    dg_overlap overlap = {matrix->graph.count, .own_count = matrix->graph.count};
    if (matrix->halo)
        add_margin(&overlap, matrix->space, error);
    else
        overlap.offsets = dg_duplicate(matrix->offsets, overlap.count + 1, sizeof(dg_index), error);
    return overlap;
}

void dg_overlap_free(dg_overlap *overlap)
{
    dg_halo_destroy(overlap->halo);
    dg_set_free(&overlap->ids);
    free(overlap->offsets);
    free(overlap->cells);
    free(overlap->sends.items);
    free(overlap->arrivals);
    free(overlap->extended);
}

double *dg_overlap_extend(const dg_overlap *overlap, const double *own)
{
    const dg_index *offsets = overlap->offsets;
    dg_halo_exchange(overlap->halo, own);
    memcpy(overlap->extended, own, (size_t)offsets[overlap->own_count] * sizeof *own);
    const double *next = dg_halo_values(overlap->halo);
    for (const int *node = overlap->arrivals; node < overlap->arrivals + overlap->count - overlap->own_count;
         node++) {
        memcpy(overlap->extended + offsets[*node], next,
               (size_t)(offsets[*node + 1] - offsets[*node]) * sizeof *next);
        next += offsets[*node + 1] - offsets[*node];
    }
    return overlap->extended;
}
