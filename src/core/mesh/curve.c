/* Moves a mesh by a mapping. */
#include "core/mesh/mesh.h"
#include "core/mesh/quadrature.h"
#include "core/text.h"
#include "core/traps.h"

static void check_periodicity(const dg_mesh *mesh, int degree, dg_mapping *mapping, void *data,
                              dg_error *error)
{
    double x[3];
    dg_point_text place;
    if (dg_find_unlike_sides(mesh, degree, mapping, data, x, error))
        dg_fail(error, DG_BAD_INPUT,
                "the mapping deforms the periodic faces at %s, but their sides must stay congruent. Map both "
                "sides alike, or give them boundary conditions in place of periodicity",
                dg_format_point(&place, mesh->dim, x));
}

dg_mesh *dg_mesh_curve(const dg_mesh *mesh, int degree, dg_mapping *mapping, void *data, dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(mesh && mapping, error))
        return NULL;
    dg_mesh *curved = dg_mesh_copy(mesh, degree, error);
    for (dg_cell_type type = DG_LINE; curved && type <= DG_PYRAMID; type++) {
        if (dg_references[type].dim != mesh->dim)
            continue;
        double *from_lattice = dg_basis_from_lattice(type, degree, error), nodes[3 * DG_MAX_BASIS];
        dg_rule *lattice = dg_lattice_rule(type, degree, error);
        for (int cell = 0; lattice && cell < dg_cells_and_ghosts(mesh); cell++) {
            if (mesh->cells[cell].type != type)
                continue;
            for (int i = 0; i < lattice->count; i++) {
                double from[3], to[3] = {0};
                dg_cell_map(mesh, cell, lattice->points[i].at, from, NULL);
                mapping(from, to, data);
                for (int k = 0; k < mesh->dim; k++)
                    nodes[k * lattice->count + i] = to[k];
            }
            dg_cell_set_nodes(curved, cell, from_lattice, nodes);
        }
        free(from_lattice);
        free(lattice);
    }
    check_periodicity(mesh, degree, mapping, data, error);
    curved = dg_mesh_finish(curved, NULL, error);
    /* A cell that could have bent and has not is still a flat piece of its ancestor. */
    for (int cell = 0; curved && cell < dg_cells_and_ghosts(curved); cell++)
        if (degree == 1 || !curved->cells[cell].affine)
            curved->cells[cell].shaped_level = curved->cells[cell].level;
    return curved;
}

dg_mesh *dg_mesh_revolve(const dg_mesh *mesh, int axis, dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(mesh, error))
        return NULL;
    if (mesh->dim == 3 || axis < 2 - mesh->dim || axis > 1)
        dg_fail(error, DG_BAD_INPUT,
                "a body of revolution needs a mesh in 2D that turns about x or y, or one in 1D that turns "
                "about y");
    dg_mesh *body = dg_mesh_copy(mesh, mesh->degree, error);
    if (body) {
        body->is_revolved = true;
        body->radial = 1 - axis;
    }
    return dg_mesh_finish(body, NULL, error);
}
