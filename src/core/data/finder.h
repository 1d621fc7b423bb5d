/* Finds points in a mesh that this rank holds whole. Unlike dg_mesh_locate it does not communicate, so
 * threads may use it inside a callback. */
#ifndef DG_CORE_DATA_FINDER_H
#define DG_CORE_DATA_FINDER_H

#include "core/mesh/mesh.h"

typedef struct dg_finder dg_finder;

/* Borrows the mesh. */
dg_finder *dg_finder_create(const dg_mesh *mesh, dg_error *error);
void dg_finder_destroy(dg_finder *finder);

/* The cell that x is deepest in. For a point in the gap between a face and the curved wall that it stands
 * for, the nearest point of the face. Else the cell is -1. `hint` is a cell to try first, or -1; it does not
 * change the result. */
dg_location dg_find_point(const dg_finder *finder, const double x[3], int hint);

/* d point[a] / d x[k] at [a][k]. */
void dg_inverse_jacobian(const dg_finder *finder, const dg_location *location, double inverse[3][3]);

#endif
