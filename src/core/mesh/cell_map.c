/* The map of a cell: setting it and evaluating it. */
#include "core/mesh/mesh.h"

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
            if (a == 0)
                x[k] = sum;
            else
                jacobian[k][a - 1] = sum;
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

void dg_mesh_bounds(const dg_mesh *mesh, double lower[3], double upper[3], dg_error *error)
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
    dg_reduce(mesh->communicator, DG_MIN, 3, lower, error);
    dg_reduce(mesh->communicator, DG_MAX, 3, upper, error);
}
