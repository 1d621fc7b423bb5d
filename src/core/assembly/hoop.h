/* The terms of a body of revolution. With the weight 2 pi r in all integrals, the weak divergence of a
 * scalar's flux needs nothing more. A vector's test function v has the entry v_r / r in its gradient, so the
 * entry F_tt of its flux around the axis adds
 *
 *     F_tt v_r / r. */
#ifndef DG_CORE_ASSEMBLY_HOOP_H
#define DG_CORE_ASSEMBLY_HOOP_H

#include "core/assembly/sweep.h"

static inline bool dg_is_revolved(const dg_points *at)
{
    return at->side && at->side->batch->worker->sweep->space->mesh->is_revolved;
}

/* e_r / r, or zeros if the mesh is not revolved. The divergence of a flux F gains F e_r / r. */
dg_dual dg_radial_curvature(const dg_points *at);

/* Whether a field has hoop terms at these points. One with several vectors is refused. */
bool dg_needs_hoop(const dg_points *at, int field);

/* The f0 of such a field, for this F_tt in its f1. */
dg_dual dg_hoop_term(const dg_points *at, int field, dg_dual entry);

/* For an operator that does not know its F_tt. */
dg_dual dg_refuse_hoop(const dg_points *at, int field);

/* A matrix in the mesh's dimensions as one of 3 x 3. The last diagonal entry is `last`, which in a body of
 * revolution is the one around the axis; in 1D the middle one is `middle`. */
dg_dual dg_embed(const dg_points *at, dg_dual matrix, dg_dual middle, dg_dual last);

/* The part of a 3 x 3 matrix in the mesh's dimensions. */
dg_dual dg_in_plane(const dg_points *at, dg_dual matrix);

#endif
