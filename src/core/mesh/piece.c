/* Cuts a rank's piece from a mesh that covers it: the own cells, their faces, and the cells beyond those. */
#include "core/mesh/mesh.h"

#include <string.h>

typedef struct place {
    int group; /* -1 for an own cell, and else the owner */
    int cell;
    dg_index id;
} place;

static int compare_places(const void *left, const void *right)
{
    const place *a = left, *b = right;
    return a->group != b->group ? a->group - b->group : (a->id > b->id) - (a->id < b->id);
}

static bool touches(const dg_mesh *cover, const dg_mesh_face *face, int rank)
{
    return cover->cells[face->cells[0]].owner == rank ||
           (!dg_on_boundary(face) && cover->cells[face->cells[1]].owner == rank);
}

/* Lists the cells to keep in their new order, and returns how many there are. `numbers` starts as zeros. */
static int choose_cells(const dg_mesh *cover, int rank, place *places, int *numbers)
{
    for (const dg_mesh_face *face = cover->faces.items; face < cover->faces.items + cover->faces.count;
         face++)
        for (int side = 0; side < 2 - dg_on_boundary(face) && touches(cover, face, rank); side++)
            numbers[face->cells[side]] = 1;
    int count = 0;
    for (int cell = 0; cell < cover->cell_count; cell++) {
        const dg_cell *own = &cover->cells[cell];
        if (numbers[cell])
            places[count++] = (place){own->owner == rank ? -1 : own->owner, cell, own->id};
    }
    qsort(places, (size_t)count, sizeof *places, compare_places);
    for (int i = 0; i < count; i++)
        numbers[places[i].cell] = i;
    return count;
}

static void fill_piece(dg_mesh *piece, const dg_mesh *cover, const place *places, const int *numbers,
                       dg_error *error)
{
    const int count = piece->cell_count;
    for (int i = 0; i < count; i++) {
        piece->cells[i] = cover->cells[places[i].cell];
        piece->ghost_count += places[i].group >= 0;
    }
    piece->cell_count -= piece->ghost_count;
    piece->parent_fingerprint = cover->parent_fingerprint;
    dg_mesh_allocate_geometry(piece, error);
    for (int i = 0; piece->geometry && i < count; i++)
        memcpy(piece->geometry + piece->cells[i].geometry,
               cover->geometry + cover->cells[places[i].cell].geometry, dg_cell_geometry_bytes(piece, i));
    for (int i = 0; i < cover->placements.members.count; i++)
        dg_mesh_add_placement(piece, *dg_mesh_placement(cover, i), error);
    for (int i = 0; i < cover->faces.count; i++) {
        dg_mesh_face face = cover->faces.items[i];
        if (!touches(cover, &face, dg_rank(piece->communicator)))
            continue;
        for (int side = 0; side < 2 - dg_on_boundary(&face); side++)
            face.cells[side] = numbers[face.cells[side]];
        DG_PUSH(piece->faces, face, error);
    }
}

dg_mesh *dg_mesh_piece(dg_mesh *cover, dg_communicator *communicator, dg_error *error)
{
    place *places = dg_allocate(cover ? cover->cell_count : 0, sizeof *places, error);
    int *numbers = dg_allocate(cover ? cover->cell_count : 0, sizeof *numbers, error);
    dg_mesh *piece = NULL;
    if (numbers)
        piece = dg_mesh_allocate(cover->dim, cover->degree,
                                 choose_cells(cover, dg_rank(communicator), places, numbers), cover, error);
    if (piece) {
        piece->communicator = communicator;
        fill_piece(piece, cover, places, numbers, error);
    }
    free(places);
    free(numbers);
    dg_mesh_destroy(cover);
    if (!DG_AGREE(communicator, error))
        return dg_mesh_finish(piece, NULL, error);
    dg_mesh_destroy(piece);
    return NULL;
}
