/* Cells and ghosts are both sorted by their ids, so two ranks agree on the order without asking. */
#include "core/mesh/halo.h"

#include <string.h>

typedef struct errand {
    int rank, cell;
} errand;

struct dg_halo {
    const dg_mesh *mesh;
    const dg_index *offsets;
    int width, neighbour_count;
    DG_LIST(errand) errands;
    dg_message *outgoing, *incoming; /* by neighbour */
    double *sent, *ghosts;
};

static dg_index offset_of(const dg_halo *halo, int cell)
{
    return halo->offsets ? halo->offsets[cell] : (dg_index)cell * halo->width;
}

static size_t bytes_of(const dg_halo *halo, int cell)
{
    return (size_t)(offset_of(halo, cell + 1) - offset_of(halo, cell)) * sizeof(double);
}

static int compare_errands(const void *left, const void *right)
{
    const errand *a = left, *b = right;
    return a->rank != b->rank ? a->rank - b->rank : a->cell - b->cell;
}

static void list_errands(dg_halo *halo, dg_error *error)
{
    const dg_mesh *mesh = halo->mesh;
    for (int i = 0; mesh->ghost_count && i < mesh->faces.count; i++) {
        const int *cells = mesh->faces.items[i].cells, ghost = dg_larger(cells[0], cells[1]);
        if (ghost >= mesh->cell_count)
            DG_PUSH(halo->errands, ((errand){mesh->cells[ghost].owner, dg_smaller(cells[0], cells[1])}),
                    error);
    }
    errand *errands = halo->errands.items;
    const int count = halo->errands.count;
    if (count)
        qsort(errands, (size_t)count, sizeof *errands, compare_errands);
    halo->errands.count = 0;
    for (int i = 0; i < count; i++) {
        halo->neighbour_count += !i || errands[i].rank != errands[i - 1].rank;
        if (!i || compare_errands(&errands[i], &errands[i - 1]))
            errands[halo->errands.count++] = errands[i];
    }
}

/* Adds a cell to the last message, or starts the next. */
static void extend(dg_message *messages, int *count, int rank, size_t size, char **cursor)
{
    if (!*count || messages[*count - 1].rank != rank)
        messages[(*count)++] = (dg_message){rank, 0, *cursor};
    messages[*count - 1].size += size;
    *cursor += size;
}

static void lay_out(dg_halo *halo)
{
    const dg_mesh *mesh = halo->mesh;
    char *cursor = (char *)halo->sent;
    for (int i = 0, count = 0; i < halo->errands.count; i++)
        extend(halo->outgoing, &count, halo->errands.items[i].rank,
               bytes_of(halo, halo->errands.items[i].cell), &cursor);
    cursor = (char *)halo->ghosts;
    for (int cell = mesh->cell_count, count = 0; cell < dg_cells_and_ghosts(mesh); cell++)
        extend(halo->incoming, &count, mesh->cells[cell].owner, bytes_of(halo, cell), &cursor);
}

dg_halo *dg_halo_create(const dg_mesh *mesh, const dg_index *offsets, int width, dg_error *error)
{
    dg_halo *halo = dg_allocate(1, sizeof *halo, error);
    if (!halo)
        return NULL;
    *halo = (dg_halo){mesh, offsets, .width = width};
    list_errands(halo, error);
    size_t bytes = 0;
    for (int i = 0; i < halo->errands.count; i++)
        bytes += bytes_of(halo, halo->errands.items[i].cell);
    halo->sent = dg_allocate((dg_index)bytes, 1, error);
    halo->ghosts = dg_allocate(offset_of(halo, dg_cells_and_ghosts(mesh)) - offset_of(halo, mesh->cell_count),
                               sizeof(double), error);
    halo->outgoing = dg_allocate(halo->neighbour_count, sizeof *halo->outgoing, error);
    halo->incoming = dg_allocate(halo->neighbour_count, sizeof *halo->incoming, error);
    if (error->status) {
        dg_halo_destroy(halo);
        return NULL;
    }
    lay_out(halo);
    return halo;
}

void dg_halo_destroy(dg_halo *halo)
{
    if (!halo)
        return;
    free(halo->errands.items);
    free(halo->outgoing);
    free(halo->incoming);
    free(halo->sent);
    free(halo->ghosts);
    free(halo);
}

const double *dg_halo_values(const dg_halo *halo)
{
    return halo->ghosts;
}

void dg_halo_update(dg_halo *halo, const double *own)
{
    char *cursor = (char *)halo->sent;
    for (int i = 0; i < halo->errands.count; i++) {
        const int cell = halo->errands.items[i].cell;
        memcpy(cursor, own + offset_of(halo, cell), bytes_of(halo, cell));
        cursor += bytes_of(halo, cell);
    }
    const dg_communicator *communicator = halo->mesh->communicator;
    if (halo->neighbour_count)
        communicator->transport->swap(communicator, halo->neighbour_count, halo->outgoing, halo->incoming);
}

dg_status dg_fill_ghosts(const dg_mesh *mesh, int width, double *values, dg_error *error)
{
    dg_halo *halo = dg_halo_create(mesh, NULL, width, error);
    if (!DG_AGREE(mesh->communicator, error)) {
        dg_halo_update(halo, values);
        memcpy(values + offset_of(halo, mesh->cell_count), halo->ghosts,
               (size_t)mesh->ghost_count * (size_t)width * sizeof *values);
    }
    dg_halo_destroy(halo);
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
