/* A boundary state uB = B(u) asks that u = B(u). In the directions where P = dB/du has the eigenvalue 1 that
 * says nothing: the state copies them from inside, and they need a condition on the flux instead. */
#ifndef DG_CORE_ASSEMBLY_FREE_PART_H
#define DG_CORE_ASSEMBLY_FREE_PART_H

#include "dgfem/formulation.h"

/* The projector Z on those directions, along the others; 0 if there are none. A mirror image is twice as far
 * from u as the state that it stands for, so for one `*jump` is halved. */
dg_dual dg_find_free_part(const dg_points *at, int field, const dg_bc *condition, dg_dual *jump);

/* f - Z f, for a flux f in the shape of u. */
dg_dual dg_held_share(const dg_face *face, int field, dg_dual flux);

#endif
