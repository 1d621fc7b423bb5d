/* The life of a mesh. */
#include "core/mesh/mesh.h"

#include <string.h>

dg_mesh *dg_mesh_allocate(int dim, int degree, dg_index cell_count, const dg_mesh *like, dg_error *error)
{
    if (cell_count > DG_MAX_CELLS)
        dg_fail(error, DG_BAD_INPUT, "the mesh would have %lld cells, and the limit is %d",
                (long long)cell_count, DG_MAX_CELLS);
    if (degree < 1 || degree > DG_MAX_DEGREE)
        dg_fail(error, DG_BAD_INPUT, "the degree of the geometry is %d, but must be from 1 to %d", degree,
                DG_MAX_DEGREE);
    dg_mesh *mesh = dg_allocate(1, sizeof *mesh, error);
    if (!mesh)
        return NULL;
    atomic_init(&mesh->references, 1);
    mesh->dim = dim;
    mesh->degree = degree;
    mesh->is_revolved = like && like->is_revolved;
    mesh->radial = like ? like->radial : 0;
    mesh->cell_count = (int)cell_count;
    mesh->cells = dg_allocate(cell_count, sizeof *mesh->cells, error);
    for (int i = 0; like && i < like->names.count; i++)
        dg_mesh_add_name(mesh, like->names.items[i], error);
    if (!error->status)
        return mesh;
    dg_mesh_destroy(mesh);
    return NULL;
}

void dg_mesh_allocate_geometry(dg_mesh *mesh, dg_error *error)
{
    for (int i = 0; i < dg_cells_and_ghosts(mesh); i++) {
        mesh->cells[i].geometry = mesh->geometry_size;
        mesh->geometry_size += (dg_index)mesh->dim * dg_basis_size(mesh->cells[i].type, mesh->degree);
    }
    mesh->geometry = dg_allocate(mesh->geometry_size, sizeof *mesh->geometry, error);
}

dg_mesh *dg_mesh_copy(const dg_mesh *mesh, int degree, dg_error *error)
{
    dg_mesh *copy =
        error->status ? NULL : dg_mesh_allocate(mesh->dim, degree, dg_cells_and_ghosts(mesh), mesh, error);
    if (!copy)
        return NULL;
    memcpy(copy->cells, mesh->cells, (size_t)copy->cell_count * sizeof *mesh->cells);
    copy->communicator = mesh->communicator;
    copy->cell_count = mesh->cell_count;
    copy->ghost_count = mesh->ghost_count;
    dg_mesh_allocate_geometry(copy, error);
    if (copy->geometry && degree == mesh->degree)
        memcpy(copy->geometry, mesh->geometry, (size_t)mesh->geometry_size * sizeof *mesh->geometry);
    for (int i = 0; i < mesh->placements.members.count; i++)
        dg_mesh_add_placement(copy, *dg_mesh_placement(mesh, i), error);
    copy->faces.items = dg_duplicate(mesh->faces.items, mesh->faces.count, sizeof *mesh->faces.items, error);
    copy->faces.count = copy->faces.capacity = mesh->faces.count;
    copy->parent_fingerprint = mesh->parent_fingerprint;
    if (!error->status)
        return copy;
    dg_mesh_destroy(copy);
    return NULL;
}

dg_mesh *dg_mesh_retain(const dg_mesh *mesh)
{
    dg_mesh *shared = (dg_mesh *)mesh;
    atomic_fetch_add(&shared->references, 1);
    return shared;
}

void dg_mesh_destroy(dg_mesh *mesh)
{
    if (!mesh || atomic_fetch_sub(&mesh->references, 1) > 1)
        return;
    free(mesh->cells);
    free(mesh->geometry);
    free(mesh->faces.items);
    free(mesh->names.items);
    dg_set_free(&mesh->placements);
    dg_set_free(&mesh->tags);
    dg_arena_free(&mesh->texts);
    free(atomic_load(&mesh->tree));
    free(mesh);
}

int dg_mesh_dim(const dg_mesh *mesh)
{
    return mesh->dim;
}

int dg_mesh_cell_count(const dg_mesh *mesh)
{
    return mesh->cell_count;
}

dg_communicator *dg_mesh_communicator(const dg_mesh *mesh)
{
    return mesh->communicator;
}

dg_index dg_mesh_cell_id(const dg_mesh *mesh, int cell)
{
    return mesh->cells[cell].id;
}

dg_index dg_mesh_total_cells(const dg_mesh *mesh)
{
    return mesh->total_cells;
}

double dg_mesh_measure(const dg_mesh *mesh)
{
    return mesh->measure;
}

int dg_mesh_add_placement(dg_mesh *mesh, dg_placement placement, dg_error *error)
{
    for (int k = 0; k < 3; k++) { /* Adding 0 turns -0 into 0. */
        placement.origin[k] += 0.0;
        for (int axis = 0; axis < 3; axis++)
            placement.axes[axis][k] += 0.0;
    }
    return dg_set_add(&mesh->placements, &placement, sizeof placement, error);
}
