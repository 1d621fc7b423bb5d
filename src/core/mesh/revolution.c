/* A mesh as the section of a body of revolution. */
#include "core/mesh/mesh.h"
#include "core/text.h"

#include <math.h>

/* A radius below this share of its cell's size is zero but for a mesh generator's rounding. */
static double least_radius(const dg_mesh *mesh, const dg_mesh_face *face)
{
    const double share = 1e-8;
    return share * pow(mesh->cells[face->cells[0]].measure, 1.0 / mesh->dim);
}

/* The least and the greatest radius of the face's centre and corners, and in `x` the place of the first. */
static void find_radii(const dg_mesh *mesh, const dg_mesh_face *face, double radii[2], double x[3])
{
    dg_face_centre(mesh, face, x);
    radii[0] = radii[1] = x[mesh->radial];
    for (int corner = 0; corner < mesh->dim; corner++) {
        double at[3];
        dg_face_corner(mesh, face, corner, at);
        for (int k = 0; at[mesh->radial] < radii[0] && k < 3; k++)
            x[k] = at[k];
        radii[0] = fmin(radii[0], at[mesh->radial]);
        radii[1] = fmax(radii[1], at[mesh->radial]);
    }
}

bool dg_lies_on_axis(const dg_mesh *mesh, const dg_mesh_face *face)
{
    double radii[2], x[3];
    if (!mesh->is_revolved || !dg_on_boundary(face))
        return false;
    find_radii(mesh, face, radii, x);
    return radii[1] <= least_radius(mesh, face);
}

void dg_check_radii(const dg_mesh *mesh, dg_error *error)
{
    for (int i = 0; mesh->is_revolved && !error->status && i < mesh->faces.count; i++) {
        const dg_mesh_face *face = &mesh->faces.items[i];
        double radii[2], x[3], other[3];
        dg_point_text place;
        find_radii(mesh, face, radii, x);
        if (radii[0] < -least_radius(mesh, face))
            dg_fail(error, DG_BAD_INPUT,
                    "the mesh crosses its axis, as %c is negative at %s: mesh one half of the section",
                    "xy"[mesh->radial], dg_format_point(&place, mesh->dim, x));
        if (!face->periodic)
            continue;
        const dg_mesh_face turned = {{face->cells[1], -1}, .placements = {face->placements[1], -1}};
        dg_face_centre(mesh, face, x);
        dg_face_centre(mesh, &turned, other);
        if (fabs(x[mesh->radial] - other[mesh->radial]) > 1e3 * least_radius(mesh, face))
            dg_fail(error, DG_BAD_INPUT,
                    "a body of revolution can be periodic only along its axis, and the face at %s is not",
                    dg_format_point(&place, mesh->dim, x));
    }
}
