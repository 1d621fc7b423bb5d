/* Weighted means on faces where the diffusion jumps.
 *
 * With k+ and k- the diffusion of a field along the normal, the + side has the weight w+ = k- / (k+ + k-).
 * The penalty then follows the harmonic mean, so the softer side is not tied to the stiffer one's scale.
 *
 * Only the field's whole flux is continuous, not each operator's share of it: a viscous stress jumps, and so
 * does the pressure. So the operators keep their plain means, and the whole flux F gains
 *
 *     (w+ - 1/2) (F+ - F-) n.
 *
 * Their penalties and symmetry terms take the weights from dg_state.bias, which is 2 w - 1. */
#ifndef DG_CORE_ASSEMBLY_CONTRAST_H
#define DG_CORE_ASSEMBLY_CONTRAST_H

#include "dgfem/formulation.h"

/* dg_formulation_interior_face, with those weights. */
void dg_weighted_interior_face(const dg_formulation *formulation, const dg_face *face, dg_terms *plus,
                               dg_terms *minus);

#endif
