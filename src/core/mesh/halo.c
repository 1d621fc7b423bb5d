/* Cells and ghosts are both sorted by their ids, so two ranks agree on the order without asking. */
#include "core/mesh/halo.h"

#include <string.h>

typedef struct run {
    dg_index first, count;
} run;

struct dg_halo {
    dg_communicator *communicator;
    int run_count;
    run *runs; /* of the own numbers, to be sent */
    int message_count;
    dg_message *outgoing, *incoming; /* The last of either may be empty. */
    double *sent, *received;
    dg_index received_size;
};

static int compare_sends(const void *left, const void *right)
{
    const dg_send *a = left, *b = right;
    return a->rank != b->rank ? a->rank - b->rank : a->cell - b->cell;
}

void dg_sort_sends(dg_send_list *sends)
{
    const int count = sends->count;
    if (count)
        qsort(sends->items, (size_t)count, sizeof *sends->items, compare_sends);
    sends->count = 0;
    for (int i = 0; i < count; i++)
        if (!i || compare_sends(&sends->items[i], &sends->items[i - 1]))
            sends->items[sends->count++] = sends->items[i];
}

dg_send_list dg_sends_for_ghosts(const dg_mesh *mesh, dg_error *error)
{
    dg_send_list sends = {0};
    for (int i = 0; mesh->ghost_count && i < mesh->faces.count; i++) {
        const int *cells = mesh->faces.items[i].cells, ghost = dg_larger(cells[0], cells[1]);
        if (ghost >= mesh->cell_count)
            DG_PUSH(sends, ((dg_send){mesh->cells[ghost].owner, dg_smaller(cells[0], cells[1])}), error);
    }
    dg_sort_sends(&sends);
    return sends;
}

/* Adds numbers to the last message, or starts the next. */
static void extend(dg_message *messages, int *count, int rank, dg_index size, double **cursor)
{
    if (!*count || messages[*count - 1].rank != rank)
        messages[(*count)++] = (dg_message){rank, 0, (char *)*cursor};
    messages[*count - 1].size += (size_t)size * sizeof **cursor;
    *cursor += size;
}

static void address_messages(dg_halo *halo, const dg_send_list *sends, const dg_arrivals *arrivals)
{
    int outgoing = 0, incoming = 0;
    double *cursor = halo->sent;
    for (int i = 0; i < sends->count; i++)
        extend(halo->outgoing, &outgoing, sends->items[i].rank, halo->runs[i].count, &cursor);
    cursor = halo->received;
    for (int i = 0; i < arrivals->count; i++)
        extend(halo->incoming, &incoming, arrivals->cells[i].owner,
               arrivals->offsets[i + 1] - arrivals->offsets[i], &cursor);
    halo->message_count = dg_larger(outgoing, incoming);
}

dg_halo *dg_halo_of_sends(const dg_mesh *mesh, const dg_index *offsets, const dg_send_list *sends,
                          const dg_arrivals *arrivals, dg_error *error)
{
    dg_halo *halo = dg_allocate(1, sizeof *halo, error);
    if (!halo)
        return NULL;
    *halo =
        (dg_halo){mesh->communicator, sends->count, .runs = dg_allocate(sends->count, sizeof(run), error)};
    dg_index size = 0;
    for (int i = 0; halo->runs && i < sends->count; size += halo->runs[i++].count) {
        const dg_index *own = offsets + sends->items[i].cell;
        halo->runs[i] = (run){own[0], own[1] - own[0]};
    }
    const int most = dg_smaller(dg_larger(sends->count, arrivals->count), dg_rank_count(mesh->communicator));
    halo->sent = dg_allocate(size, sizeof(double), error);
    halo->received_size = arrivals->offsets[arrivals->count] - arrivals->offsets[0];
    halo->received = dg_allocate(halo->received_size, sizeof(double), error);
    halo->outgoing = dg_allocate(most, sizeof *halo->outgoing, error);
    halo->incoming = dg_allocate(most, sizeof *halo->incoming, error);
    if (error->status) {
        dg_halo_destroy(halo);
        return NULL;
    }
    address_messages(halo, sends, arrivals);
    return halo;
}

dg_halo *dg_halo_create(const dg_mesh *mesh, const dg_index *offsets, dg_error *error)
{
    const dg_send_list sends = dg_sends_for_ghosts(mesh, error);
    const dg_arrivals ghosts = {mesh->ghost_count, mesh->cells + mesh->cell_count,
                                offsets ? offsets + mesh->cell_count : NULL};
    dg_halo *halo = dg_halo_of_sends(mesh, offsets, &sends, &ghosts, error);
    free(sends.items);
    if (!DG_AGREE(mesh->communicator, error))
        return halo;
    dg_halo_destroy(halo);
    return NULL;
}

void dg_halo_destroy(dg_halo *halo)
{
    if (!halo)
        return;
    free(halo->runs);
    free(halo->outgoing);
    free(halo->incoming);
    free(halo->sent);
    free(halo->received);
    free(halo);
}

const double *dg_halo_values(const dg_halo *halo)
{
    return halo->received;
}

static void swap(dg_halo *halo)
{
    if (halo->message_count)
        halo->communicator->transport->swap(halo->communicator, halo->message_count, halo->outgoing,
                                            halo->incoming);
}

void dg_halo_exchange(dg_halo *halo, const double *own)
{
    double *cursor = halo->sent;
    for (const run *r = halo->runs; r < halo->runs + halo->run_count; cursor += r++->count)
        memcpy(cursor, own + r->first, (size_t)r->count * sizeof *own);
    swap(halo);
}

void dg_halo_exchange_single(dg_halo *halo, const float *own, float *ghosts)
{
    double *cursor = halo->sent;
    for (const run *r = halo->runs; r < halo->runs + halo->run_count; r++)
        for (dg_index i = r->first; i < r->first + r->count; i++)
            *cursor++ = (double)own[i];
    swap(halo);
    for (dg_index i = 0; i < halo->received_size; i++)
        ghosts[i] = (float)halo->received[i];
}

dg_status dg_halo_update(dg_halo *halo, const double *own, dg_error *error)
{
    if (halo && !DG_AGREE(halo->communicator, error))
        dg_halo_exchange(halo, own);
    return error->status;
}

dg_status dg_fill_ghosts(const dg_mesh *mesh, int width, double *values, dg_error *error)
{
    if (!mesh->communicator)
        return error->status;
    dg_index *offsets = dg_allocate(dg_cells_and_ghosts(mesh) + 1, sizeof *offsets, error);
    for (int cell = 0; offsets && cell <= dg_cells_and_ghosts(mesh); cell++)
        offsets[cell] = (dg_index)cell * width;
    dg_halo *halo = dg_halo_create(mesh, offsets, error);
    if (!dg_halo_update(halo, values, error))
        memcpy(values + offsets[mesh->cell_count], halo->received,
               (size_t)mesh->ghost_count * (size_t)width * sizeof *values);
    dg_halo_destroy(halo);
    free(offsets);
    return error->status;
}

dg_index *dg_number_by_rank(const dg_mesh *mesh, const dg_index *offsets, dg_error *error)
{
    const dg_index before =
        dg_count_before(mesh->communicator, offsets ? offsets[mesh->cell_count] : mesh->cell_count, error);
    double *shared = dg_allocate(dg_cells_and_ghosts(mesh), sizeof *shared, error);
    for (int cell = 0; shared && cell < mesh->cell_count; cell++)
        shared[cell] = (double)(before + (offsets ? offsets[cell] : cell));
    dg_fill_ghosts(mesh, 1, shared, error);
    dg_index *firsts = dg_allocate(dg_cells_and_ghosts(mesh), sizeof *firsts, error);
    for (int cell = 0; firsts && cell < dg_cells_and_ghosts(mesh); cell++)
        firsts[cell] = (dg_index)shared[cell];
    free(shared);
    return firsts;
}
