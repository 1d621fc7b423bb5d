/* Moves cells between ranks: to share a mesh out, to even the loads, and to collect it. */
#include "core/mesh/graph.h"
#include "core/mesh/halo.h"
#include "core/ranks/post.h"

#include <limits.h>
#include <string.h>

/* A piece may be this much larger than the mean before cells are moved. */
static const double tolerated_load = 1.05;

enum { FEW_CELLS = 8 };

typedef struct travelling_face {
    dg_index cells[2]; /* their ids */
    int placements[2], tag, periodic;
} travelling_face;

typedef struct departure {
    const dg_mesh *mesh;
    const double *destinations; /* by cell and ghost */
    dg_post cells, faces;
} departure;

static void send_cell(departure *d, int cell, int rank)
{
    dg_cell record = d->mesh->cells[cell];
    record.owner = (int)d->destinations[cell];
    dg_post_put(&d->cells, rank, &record, sizeof record);
    dg_post_put(&d->cells, rank, d->mesh->geometry + record.geometry, dg_cell_geometry_bytes(d->mesh, cell));
}

/* To where each of its cells goes, with the other one as a ghost. The placements lead each buffer. */
static void send_face(departure *d, const dg_mesh_face *face)
{
    const dg_mesh *mesh = d->mesh;
    const int last = dg_on_boundary(face) ? face->cells[0] : face->cells[1];
    const int ranks[2] = {(int)d->destinations[face->cells[0]], (int)d->destinations[last]};
    const travelling_face record = {
        {mesh->cells[face->cells[0]].id, dg_on_boundary(face) ? -1 : mesh->cells[last].id},
        {face->placements[0], face->placements[1]},
        face->tag,
        face->periodic};
    for (int side = 0; side < 1 + (ranks[0] != ranks[1]); side++) {
        if (!d->faces.buffers || !d->faces.buffers[ranks[side]].size) {
            dg_post_put(&d->faces, ranks[side], &mesh->placements.members.count, sizeof(int));
            for (int i = 0; i < mesh->placements.members.count; i++)
                dg_post_put(&d->faces, ranks[side], dg_mesh_placement(mesh, i), sizeof(dg_placement));
        }
        dg_post_put(&d->faces, ranks[side], &record, sizeof record);
        if (ranks[0] != ranks[1])
            send_cell(d, face->cells[1 - side], ranks[side]);
    }
}

/* A mesh of the cells that came, each once. `ids` numbers them. */
static dg_mesh *receive_cells(const dg_mesh *like, dg_post *post, dg_set *ids, dg_error *error)
{
    DG_LIST(const dg_cell *) cells = {0};
    for (int rank = 0; rank < dg_rank_count(post->communicator); rank++)
        for (const dg_cell *cell; (cell = dg_post_take(post, rank, sizeof *cell));) {
            dg_post_take(post, rank,
                         (size_t)like->dim * (size_t)dg_basis_size(cell->type, like->degree) *
                             sizeof(double));
            if (dg_set_add(ids, &cell->id, sizeof cell->id, error) == cells.count)
                DG_PUSH(cells, cell, error);
        }
    dg_mesh *cover = dg_mesh_allocate(like->dim, like->degree, cells.count, like, error);
    for (int i = 0; cover && i < cells.count; i++)
        cover->cells[i] = *cells.items[i];
    if (cover) {
        cover->parent_fingerprint = like->parent_fingerprint;
        dg_mesh_allocate_geometry(cover, error);
    }
    for (int i = 0; !error->status && i < cells.count; i++)
        memcpy(cover->geometry + cover->cells[i].geometry, cells.items[i] + 1,
               dg_cell_geometry_bytes(cover, i));
    free(cells.items);
    return cover;
}

static void receive_faces(dg_mesh *cover, dg_post *post, int rank, const dg_set *ids, dg_error *error)
{
    const int *count = dg_post_take(post, rank, sizeof *count);
    int *numbers = dg_allocate(count ? *count : 0, sizeof *numbers, error);
    for (int i = 0; count && !error->status && i < *count; i++)
        numbers[i] = dg_mesh_add_placement(
            cover, *(const dg_placement *)dg_post_take(post, rank, sizeof(dg_placement)), error);
    for (const travelling_face *record; (record = dg_post_take(post, rank, sizeof *record));) {
        dg_mesh_face face = {{-1, -1}, {-1, -1}, record->tag, record->periodic};
        for (int side = 0; side < 2 && record->cells[side] >= 0; side++) {
            face.cells[side] = dg_set_find(ids, &record->cells[side], sizeof(dg_index));
            face.placements[side] = numbers[record->placements[side]];
        }
        DG_PUSH(cover->faces, face, error);
    }
    free(numbers);
}

/* Each own cell goes to its rank, or with NULL to the first. */
static dg_mesh *moved(const dg_mesh *mesh, const int *ranks, dg_error *error)
{
    double *destinations = dg_allocate(dg_cells_and_ghosts(mesh), sizeof *destinations, error);
    for (int cell = 0; destinations && ranks && cell < mesh->cell_count; cell++)
        destinations[cell] = ranks[cell];
    dg_fill_ghosts(mesh, 1, destinations, error);
    departure d = {
        mesh, destinations, {mesh->communicator, .error = error}, {mesh->communicator, .error = error}};
    for (int cell = 0; !error->status && cell < mesh->cell_count; cell++)
        send_cell(&d, cell, (int)destinations[cell]);
    for (int i = 0; !error->status && i < mesh->faces.count; i++)
        if (mesh->faces.items[i].cells[0] < mesh->cell_count)
            send_face(&d, &mesh->faces.items[i]);
    free(destinations);
    dg_post_deliver(&d.cells);
    dg_post_deliver(&d.faces);

    dg_set ids = {0};
    dg_mesh *cover = receive_cells(mesh, &d.cells, &ids, error);
    dg_post_free(&d.cells);
    for (int rank = 0; rank < dg_rank_count(mesh->communicator); rank++)
        receive_faces(cover, &d.faces, rank, &ids, error);
    dg_post_free(&d.faces);
    dg_set_free(&ids);
    return dg_mesh_piece(cover, mesh->communicator, error);
}

/* The new rank of each own cell, for the caller to free. */
static int *partition(const dg_mesh *mesh, dg_error *error)
{
    dg_communicator *communicator = mesh->communicator;
    dg_index *numbers = dg_number_by_rank(mesh, NULL, error);
    dg_graph graph = dg_mesh_graph(mesh, error);
    int *loads = dg_allocate(mesh->cell_count, sizeof *loads, error);
    int *ranks = dg_allocate(mesh->cell_count, sizeof *ranks, error);
    for (int cell = 0, first = 0, used = 0; ranks && cell < graph.count; cell++) {
        loads[cell] = 1 + mesh->cells[cell].load;
        for (; first < graph.starts[cell + 1]; first++)
            if (graph.neighbours[first] != cell)
                graph.neighbours[used++] = (int)numbers[graph.neighbours[first]];
        graph.starts[cell + 1] = used;
    }
    if (!error->status)
        communicator->transport->partition(
            communicator, &(dg_shared_graph){graph.count, graph.starts, graph.neighbours, loads}, ranks,
            error);
    dg_graph_free(&graph);
    free(numbers);
    free(loads);
    return ranks;
}

/* Equal runs of ids. With only a few cells for each rank, PT-Scotch leaves some with several times their
 * share. And it counts edges with int. */
static int *deal_out(const dg_mesh *mesh, dg_error *error)
{
    int *ranks = dg_allocate(mesh->cell_count, sizeof *ranks, error);
    for (int cell = 0; ranks && cell < mesh->cell_count; cell++)
        ranks[cell] = (int)(mesh->cells[cell].id * dg_rank_count(mesh->communicator) / mesh->total_cells);
    return ranks;
}

dg_mesh *dg_mesh_rebalance(dg_mesh *mesh, dg_error *error)
{
    if (!mesh)
        return NULL;
    dg_index load = 0;
    for (int cell = 0; cell < mesh->cell_count; cell++)
        load += 1 + mesh->cells[cell].load;
    const dg_index total = dg_total(mesh->communicator, load, error);
    if (dg_reduced(mesh->communicator, DG_MAX, (double)load, error) <
        1 + tolerated_load * (double)total / dg_rank_count(mesh->communicator))
        return mesh;
    const bool suits_scotch =
        dg_total(mesh->communicator, 2 * (dg_index)mesh->faces.count, error) <= INT_MAX && total <= INT_MAX &&
        mesh->total_cells / dg_rank_count(mesh->communicator) >= FEW_CELLS;
    int *ranks = suits_scotch ? partition(mesh, error) : deal_out(mesh, error);
    dg_mesh *even = moved(mesh, ranks, error);
    free(ranks);
    dg_mesh_destroy(mesh);
    return even;
}

/* A mesh of no cells, that is otherwise like the first rank's. */
static dg_mesh *empty_like_first(const dg_mesh *whole, dg_communicator *communicator, dg_error *error)
{
    dg_post post = {communicator, .error = error};
    if (whole)
        dg_post_put(&post, DG_EVERY_RANK,
                    (const int[]){whole->dim, whole->degree, whole->is_revolved, whole->radial},
                    4 * sizeof(int));
    for (int i = 0; whole && i < whole->names.count; i++) {
        const dg_tag_name *name = &whole->names.items[i];
        dg_post_put(&post, DG_EVERY_RANK, (const int[]){name->tag, name->of_faces}, 2 * sizeof(int));
        dg_post_put_text(&post, DG_EVERY_RANK, name->name);
    }
    dg_post_deliver(&post);
    const int *head = dg_post_take(&post, 0, 4 * sizeof(int));
    dg_mesh *empty = head ? dg_mesh_allocate(head[0], head[1], 0,
                                             &(dg_mesh){.is_revolved = head[2], .radial = head[3]}, error)
                          : NULL;
    for (const int *pair; (pair = dg_post_take(&post, 0, 2 * sizeof(int)));)
        dg_mesh_add_name(empty, (dg_tag_name){dg_post_take_text(&post, 0), pair[0], pair[1]}, error);
    dg_post_free(&post);
    return empty;
}

dg_mesh *dg_mesh_share_out(dg_mesh *whole, dg_communicator *communicator, dg_error *error)
{
    if (dg_is_alone(communicator))
        return whole;
    dg_mesh *empty = empty_like_first(whole, communicator, error);
    if (whole)
        dg_mesh_destroy(empty);
    return dg_mesh_rebalance(dg_mesh_piece(whole ? whole : empty, communicator, error), error);
}

dg_mesh *dg_mesh_collect(const dg_mesh *mesh, dg_error *error)
{
    if (!mesh->communicator)
        return error->status ? NULL : dg_mesh_retain(mesh);
    dg_mesh *whole = moved(mesh, NULL, error);
    if (whole && dg_rank(mesh->communicator) == 0) {
        whole->communicator = NULL;
        return whole;
    }
    dg_mesh_destroy(whole);
    return NULL;
}
