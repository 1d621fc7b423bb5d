/* The two sides of a periodic face share their normal and the components of their vectors, so one must be a
 * translate of the other. */
#include "core/mesh/facet.h"
#include "core/mesh/quadrature.h"

#include <float.h>

/* The angle or strain that is let pass, as from a full turn that is given to four digits. */
static const double allowed_strain = 1e-3;

typedef struct comparison {
    const dg_mesh *mesh;
    dg_mapping *mapping;
    void *data;
} comparison;

static void image_of(const comparison *c, const dg_mesh_face *face, int side, const double on_face[3],
                     double x[3])
{
    double point[3], from[3], to[3] = {0};
    dg_place(dg_mesh_placement(c->mesh, face->placements[side]), on_face, point);
    dg_cell_map(c->mesh, face->cells[side], point, from, NULL);
    if (c->mapping)
        c->mapping(from, to, c->data);
    for (int k = 0; k < 3; k++)
        x[k] = c->mapping && k < c->mesh->dim ? to[k] : from[k];
}

/* Whether the step from the first point of the lattice to another differs between the sides. */
static bool sides_differ(const comparison *c, const dg_mesh_face *face, const dg_rule *lattice)
{
    double first[2][3];
    for (int side = 0; side < 2; side++)
        image_of(c, face, side, lattice->points[0].at, first[side]);
    const double rounding =
        DG_ROUNDINGS * DBL_EPSILON * (sqrt(dg_dot3(first[0], first[0])) + sqrt(dg_dot3(first[1], first[1])));
    for (int i = 1; i < lattice->count; i++) {
        double steps[2][3];
        for (int side = 0; side < 2; side++) {
            image_of(c, face, side, lattice->points[i].at, steps[side]);
            for (int k = 0; k < 3; k++)
                steps[side][k] -= first[side][k];
        }
        if (dg_distance(steps[0], steps[1]) > allowed_strain * sqrt(dg_dot3(steps[0], steps[0])) + rounding)
            return true;
    }
    return false;
}

bool dg_find_unlike_sides(const dg_mesh *mesh, int degree, dg_mapping *mapping, void *data, double x[3],
                          dg_error *error)
{
    const comparison c = {mesh, mapping, data};
    dg_rule *lattices[DG_CELL_TYPES] = {0};
    bool found = false;
    for (int i = 0; !found && !error->status && mesh->dim > 1 && i < mesh->faces.count; i++) {
        const dg_mesh_face *face = &mesh->faces.items[i];
        if (!face->periodic)
            continue;
        const dg_cell_type type = dg_mesh_placement(mesh, face->placements[0])->from;
        if (!lattices[type])
            lattices[type] = dg_lattice_rule(type, degree, error);
        found = lattices[type] && sides_differ(&c, face, lattices[type]);
        if (found) {
            double centre[3];
            dg_reference_centre(type, centre);
            image_of(&c, face, 0, centre, x);
        }
    }
    for (int type = 0; type < DG_CELL_TYPES; type++)
        free(lattices[type]);
    return found;
}
