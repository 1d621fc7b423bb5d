/* Shocks, for steady and time-dependent problems alike. */
#ifndef DGFEM_SHOCK_CAPTURING_H
#define DGFEM_SHOCK_CAPTURING_H

#include "dgfem/formulation.h"

DG_BEGIN_DECLS

/* The operator, of which it takes ownership, with a viscosity inside those cells where a field that has waves
 * is not resolved. The viscosity is a smooth function of the solution, is conservative, and keeps the full
 * order where the solution is smooth. dg_march also limits such a problem, to keep its `positives` positive.
 *
 * Oscillations are measured against the solution in the cell plus a scale. With a `scale` of 0, dg_solve and
 * dg_march take for each scalar and vector its root mean square over the mesh, but 0 for those on which the
 * positives depend. */
dg_formulation *dg_shock_capturing_create(dg_formulation *formulation, double scale, dg_error *error);

DG_END_DECLS

#endif
