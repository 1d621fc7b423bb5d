/* The two sides of a periodic face must be congruent. The rotation between them is not stored, since their
 * corners tell it. */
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

static double rounding_at(const double a[3], const double b[3])
{
    return DG_ROUNDINGS * DBL_EPSILON * (sqrt(dg_dot3(a, a)) + sqrt(dg_dot3(b, b)));
}

/* Orthonormal, right-handed axes of one side, by Gram-Schmidt: the first runs along the face's first edge.
 * Returns the length of the shortest step that they come from. */
static double axes_of(const comparison *c, const dg_mesh_face *face, int side, double origin[3],
                      double axes[3][3])
{
    const dg_mesh *mesh = c->mesh;
    double shortest = HUGE_VAL;
    image_of(c, face, side, (const double[3]){0}, origin);
    for (int a = 0; a < mesh->dim - 1; a++) {
        image_of(c, face, side, (const double[3]){a == 0, a == 1}, axes[a]);
        for (int k = 0; k < 3; k++)
            axes[a][k] -= origin[k];
        const double along_first = a ? dg_dot3(axes[a], axes[0]) : 0;
        for (int k = 0; a && k < 3; k++)
            axes[a][k] -= along_first * axes[0][k];
        const double length = sqrt(dg_dot3(axes[a], axes[a]));
        for (int k = 0; k < 3; k++)
            axes[a][k] /= length;
        shortest = fmin(shortest, length);
    }
    for (int k = 0; mesh->dim == 2 && k < 3; k++)
        axes[1][k] = k == 2;
    for (int k = 0; k < 3; k++)
        axes[2][k] =
            axes[0][(k + 1) % 3] * axes[1][(k + 2) % 3] - axes[0][(k + 2) % 3] * axes[1][(k + 1) % 3];
    return shortest;
}

bool dg_face_rotation(const dg_mesh *mesh, const dg_mesh_face *face, double rotation[3][3])
{
    if (!face->periodic || mesh->dim == 1)
        return false;
    double origins[2][3], axes[2][3][3], departure = 0;
    const comparison c = {.mesh = mesh};
    axes_of(&c, face, 0, origins[0], axes[0]);
    const double length = axes_of(&c, face, 1, origins[1], axes[1]);
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++) {
            rotation[i][j] = 0;
            for (int a = 0; a < 3; a++)
                rotation[i][j] += axes[0][a][i] * axes[1][a][j];
            departure = fmax(departure, fabs(rotation[i][j] - (i == j)));
        }
    return departure > allowed_strain + rounding_at(origins[0], origins[1]) / length;
}

/* Whether a point of the lattice has other coordinates along one side's axes than along the other's. */
static bool sides_differ(const comparison *c, const dg_mesh_face *face, const dg_rule *lattice)
{
    double origins[2][3], axes[2][3][3];
    const double length =
        fmin(axes_of(c, face, 0, origins[0], axes[0]), axes_of(c, face, 1, origins[1], axes[1]));
    const double rounding = rounding_at(origins[0], origins[1]);
    for (int i = 1; i < lattice->count; i++) {
        double local[2][3];
        for (int side = 0; side < 2; side++) {
            double x[3];
            image_of(c, face, side, lattice->points[i].at, x);
            for (int a = 0; a < 3; a++)
                local[side][a] = dg_height(x, origins[side], axes[side][a]);
        }
        if (dg_distance(local[0], local[1]) >
            (allowed_strain + rounding / length) * sqrt(dg_dot3(local[0], local[0])) + rounding)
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
