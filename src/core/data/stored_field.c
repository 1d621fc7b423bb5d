/* Copies a field to every rank. A callback cannot communicate, and may ask for any point. */
#include "core/data/stored_field.h"

#include "core/ranks/broadcast.h"
#include "core/space/space.h"
#include "core/traps.h"

#include <string.h>

/* The degree whose basis has this many functions, or -1 for none. */
static int degree_of_cell(dg_cell_type type, int functions)
{
    int degree = functions ? 0 : -1;
    while (functions && dg_basis_size(type, degree) < functions)
        degree++;
    return degree;
}

static dg_mesh *share_mesh(const dg_mesh *whole, dg_communicator *ranks, dg_error *error)
{
    enum { DIM, DEGREE, CELLS, GEOMETRY, FACES, PLACEMENTS, SIZES };
    dg_index sizes[SIZES] = {0};
    if (whole)
        memcpy(sizes,
               (const dg_index[]){whole->dim, whole->degree, whole->cell_count, whole->geometry_size,
                                  whole->faces.count, whole->placements.members.count},
               sizeof sizes);
    if (dg_broadcast(ranks, sizes, sizeof sizes, error))
        return NULL;
    dg_mesh *mesh = whole ? dg_mesh_retain(whole)
                          : dg_mesh_allocate((int)sizes[DIM], (int)sizes[DEGREE], sizes[CELLS], NULL, error);
    if (mesh && !whole) {
        mesh->geometry = dg_allocate(mesh->geometry_size = sizes[GEOMETRY], sizeof(double), error);
        mesh->faces.items = dg_allocate(sizes[FACES], sizeof(dg_mesh_face), error);
        mesh->faces.count = mesh->faces.capacity = (int)sizes[FACES];
    }
    dg_placement *placements = dg_allocate(sizes[PLACEMENTS], sizeof *placements, error);
    for (int i = 0; whole && placements && i < sizes[PLACEMENTS]; i++)
        placements[i] = *dg_mesh_placement(whole, i);
    if (!dg_broadcast(ranks, placements, (size_t)sizes[PLACEMENTS] * sizeof *placements, error) && mesh) {
        dg_broadcast(ranks, mesh->cells, (size_t)sizes[CELLS] * sizeof(dg_cell), error);
        dg_broadcast(ranks, mesh->geometry, (size_t)sizes[GEOMETRY] * sizeof(double), error);
        dg_broadcast(ranks, mesh->faces.items, (size_t)sizes[FACES] * sizeof(dg_mesh_face), error);
    }
    for (int i = 0; !whole && placements && !error->status && i < sizes[PLACEMENTS]; i++)
        dg_mesh_add_placement(mesh, placements[i], error);
    free(placements);
    return mesh;
}

static void share_coefficients(dg_stored_field *stored, const dg_solution *whole, int field,
                               dg_communicator *ranks, dg_error *error)
{
    const dg_mesh *mesh = stored->mesh;
    dg_index count = 0;
    stored->size = whole ? whole->space->fields[field].size : 0;
    stored->cells = dg_allocate(mesh->cell_count, sizeof *stored->cells, error);
    for (int cell = 0; whole && stored->cells && cell < mesh->cell_count; cell++) {
        const dg_range range = dg_space_unknowns(whole->space, cell, field);
        stored->cells[cell].first = count;
        stored->cells[cell].degree = degree_of_cell(mesh->cells[cell].type, range.count / stored->size);
        count += range.count;
    }
    dg_broadcast(ranks, &stored->size, sizeof stored->size, error);
    dg_broadcast(ranks, &count, sizeof count, error);
    dg_broadcast(ranks, stored->cells, (size_t)mesh->cell_count * sizeof *stored->cells, error);
    stored->coefficients = dg_allocate(count, sizeof(double), error);
    for (int cell = 0; stored->cells && stored->coefficients && cell < mesh->cell_count; cell++) {
        const dg_range range = whole ? dg_space_unknowns(whole->space, cell, field) : (dg_range){0};
        if (range.count)
            memcpy(stored->coefficients + stored->cells[cell].first, whole->values + range.first,
                   (size_t)range.count * sizeof(double));
        stored->degree = dg_larger(stored->degree, stored->cells[cell].degree);
    }
    dg_broadcast(ranks, stored->coefficients, (size_t)count * sizeof(double), error);
}

dg_stored_field *dg_stored_field_share(const dg_solution *whole, int field, dg_communicator *communicator,
                                       dg_error *error)
{
    dg_stored_field *stored = dg_allocate(1, sizeof *stored, error);
    if (!DG_AGREE(communicator, error) && stored)
        stored->mesh = share_mesh(whole ? whole->space->mesh : NULL, communicator, error);
    if (!DG_AGREE(communicator, error) && stored) {
        share_coefficients(stored, whole, field, communicator, error);
        stored->finder = dg_finder_create(stored->mesh, error);
    }
    if (!DG_AGREE(communicator, error))
        return stored;
    dg_stored_field_destroy(stored);
    return NULL;
}

dg_stored_field *dg_stored_field_create(const dg_solution *solution, int field, dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(solution, error) || dg_space_check_field(solution->space, field, error))
        return NULL;
    dg_communicator *ranks = dg_ranks_of(solution->space);
    dg_solution *collected = ranks ? dg_solution_collect(solution, error) : NULL;
    dg_stored_field *stored = dg_stored_field_share(ranks ? collected : solution, field, ranks, error);
    dg_solution_destroy(collected);
    if (stored)
        stored->variables = solution->space->fields[field].variables;
    return stored;
}

void dg_stored_field_destroy(dg_stored_field *stored)
{
    if (!stored)
        return;
    dg_finder_destroy(stored->finder);
    dg_mesh_destroy(stored->mesh);
    free(stored->cells);
    free(stored->coefficients);
    free(stored);
}
