/* Faces that are periodic under a rotation R.
 *
 * Operators see both sides in the frame of the first. The second then has the first's x, its gradients are
 * turned by R, and its state by Q, which is R on each vector and 1 on each scalar:
 *
 *     u -> Q u,    grad u -> Q grad u R^T,
 *
 * and fluxes and terms likewise. That suits any law that has the symmetry. Data need not have it, so the
 * library's own operators evaluate a flux back in the second side's own frame. */
#ifndef DG_CORE_ASSEMBLY_ROTATION_H
#define DG_CORE_ASSEMBLY_ROTATION_H

#include "core/assembly/sweep.h"
#include "dgfem/formulation.h"

typedef enum dg_turn { DG_TO_FIRST_FRAME, DG_TO_OWN_FRAME } dg_turn;

/* The starts_vector of a sweep, for the caller to free; NULL if this rank has no rotated faces. */
bool *dg_find_turning_vectors(const dg_formulation *formulation, const dg_space *space, dg_error *error);

/* Whether these are the points of a second side, in the frame of the first. */
static inline bool dg_is_turned(const dg_points *at)
{
    const dg_side *side = at->side;
    return side && side->batch->rotated && side != side->batch->sides && at->x.tensor != side->x_dual;
}

/* For values in the shapes of a field's u and grad u. */
dg_dual dg_turn_state(const dg_points *at, int field, dg_turn turn, dg_dual u);
dg_dual dg_turn_gradient(const dg_points *at, int field, dg_turn turn, dg_dual gradient);

/* Turns u and grad u of each field. */
void dg_turn_fields(const dg_points *at, dg_turn turn, dg_state *fields);

/* Such points, with their normal and their fields, in their own frame. */
dg_points dg_in_own_frame(const dg_points *at);

#endif
