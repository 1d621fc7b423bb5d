/* Where data are evaluated for the points of a face. Data may jump there, so there are two views.
 *
 * An operator sees the limit from inside its own cell. Its points have moved inwards by just more than their
 * rounding, which serves any callback on a flat interface. A function of position also takes the branches
 * that it takes deeper in the cell, which serves an interface that the faces only approximate.
 *
 * A boundary condition or a selection sees the face itself, so that y >= 1 and x == 0 hold on those planes.
 * Its coordinates are the short decimals from which they differ by rounding, if there are any, and a
 * comparison that rounding could turn is one of equal numbers. */
#ifndef DG_CORE_ASSEMBLY_SIDES_H
#define DG_CORE_ASSEMBLY_SIDES_H

#include "core/assembly/sweep.h"

/* Sets `inner_x`, once the batch has the rest of its geometry. On the boundary it also rounds `x`. */
void dg_place_side(dg_side *side);

/* The points of a face, moved into the cell nearly as far as the cell's first points of quadrature. */
dg_dual dg_deep_points(const dg_points *at);

/* The same points of a boundary face, in the second view. */
dg_points dg_on_face(const dg_points *at);

/* For such points: how far along the normal rounding may have moved them. */
dg_dual dg_face_uncertainty(const dg_points *at);

#endif
