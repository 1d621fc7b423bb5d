/* What the boundary faces of the whole mesh say about it. Both functions are collective and meet even after a
 * failure, when they return 0. Neither depends on the units, the origin, the axes or the ranks. */
#ifndef DG_CORE_MESH_SURFACE_H
#define DG_CORE_MESH_SURFACE_H

#include "core/mesh/mesh.h"

/* An estimate, on the high side, of the relative error in the volume and in the boundary's area that comes
 * from approximating curved walls by faces. It takes any kink below 50 degrees between two faces for such an
 * approximation, so it is 0 for a box but not for a ramp. */
double dg_mesh_faceting(const dg_mesh *mesh, dg_error *error);

/* Whether a boundary face that is marked in `faces`, by this rank's face number, lies against another with
 * the opposite normal, whether or not they match. Thin gaps, thin plates and sharp edges do not. If so, all
 * ranks get the same place in x. */
bool dg_mesh_find_contact(const dg_mesh *mesh, const bool *faces, double x[3], dg_error *error);

#endif
