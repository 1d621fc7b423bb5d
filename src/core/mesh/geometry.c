/* The map of a cell: setting it and evaluating it. */
#include "core/mesh/mesh.h"
#include "core/mesh/quadrature.h"
#include "core/text.h"
#include "core/traps.h"

#include <math.h>

void dg_cell_set_nodes(dg_mesh *mesh, int cell, const double *from_lattice, double *nodes)
{
    const int size = dg_basis_size(mesh->cells[cell].type, mesh->degree);
    double *coefficients = mesh->geometry + mesh->cells[cell].geometry;
    for (int k = 0; k < mesh->dim; k++, nodes += size, coefficients += size) {
        const double origin = nodes[0]; /* Offsets keep a small cell accurate far from the origin. */
        for (int i = 0; i < size; i++)
            nodes[i] -= origin;
        dg_basis_convert(from_lattice, size, size, 1, nodes, coefficients);
        coefficients[0] += origin;
    }
}

void dg_cell_map(const dg_mesh *mesh, int cell, const double point[3], double x[3], double jacobian[3][3])
{
    const dg_cell *own = &mesh->cells[cell];
    const int size = dg_basis_size(own->type, mesh->degree);
    double basis[4 * DG_MAX_BASIS];
    dg_basis_evaluate(own->type, mesh->degree, point, basis, jacobian ? size : 0);
    x[0] = x[1] = x[2] = 0;
    for (int k = 0; k < mesh->dim; k++)
        for (int a = 0; a <= (jacobian ? mesh->dim : 0); a++) {
            double sum = 0;
            for (int i = size - 1; i >= 0; i--)
                sum += mesh->geometry[own->geometry + (dg_index)k * size + i] * basis[a * size + i];
            *(a ? &jacobian[k][a - 1] : &x[k]) = sum;
        }
}

void dg_mesh_cell_centre(const dg_mesh *mesh, int cell, double *x)
{
    double centre[3], image[3];
    dg_reference_centre(mesh->cells[cell].type, centre);
    dg_cell_map(mesh, cell, centre, image, NULL);
    for (int k = 0; k < mesh->dim; k++)
        x[k] = image[k];
}

void dg_face_centre(const dg_mesh *mesh, const dg_mesh_face *face, double x[3])
{
    const dg_placement *placement = dg_mesh_placement(mesh, face->placements[0]);
    double point[3];
    dg_reference_centre(placement->from, point);
    dg_place(placement, point, point);
    dg_cell_map(mesh, face->cells[0], point, x, NULL);
}

void dg_face_corner(const dg_mesh *mesh, const dg_mesh_face *face, int corner, double x[3])
{
    const dg_placement *placement = dg_mesh_placement(mesh, face->placements[0]);
    const int *at = dg_references[placement->from].corners[corner];
    double point[3] = {at[0], at[1], at[2]};
    dg_place(placement, point, point);
    dg_cell_map(mesh, face->cells[0], point, x, NULL);
}

void dg_mesh_bounds(const dg_mesh *mesh, double lower[3], double upper[3])
{
    for (int k = 0; k < 3; k++) {
        lower[k] = HUGE_VAL;
        upper[k] = -HUGE_VAL;
    }
    for (int i = 0; i < mesh->faces.count; i++) {
        const dg_mesh_face *face = &mesh->faces.items[i];
        const int corners = dg_references[dg_mesh_placement(mesh, face->placements[0])->from].corner_count;
        for (int corner = 0; dg_on_boundary(face) && corner < corners; corner++) {
            double x[3];
            dg_face_corner(mesh, face, corner, x);
            for (int k = 0; k < 3; k++) {
                lower[k] = fmin(lower[k], x[k]);
                upper[k] = fmax(upper[k], x[k]);
            }
        }
    }
    dg_reduce(mesh->communicator, DG_MIN, 3, lower);
    dg_reduce(mesh->communicator, DG_MAX, 3, upper);
}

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
