/* Shocks, for steady and time-dependent problems alike. */
#ifndef DGFEM_SHOCK_CAPTURING_H
#define DGFEM_SHOCK_CAPTURING_H

#include "dgfem/formulation.h"

DG_BEGIN_DECLS

/* The operator, of which it takes ownership, with a viscosity inside those cells where a field that has waves
 * is not resolved. The viscosity is a smooth function of the solution, is conservative, and keeps the full
 * order where the solution is smooth. dg_march also limits such a problem, to keep its `positives` positive.
 *
 * Oscillations are measured against the solution in the cell plus `scale`. A gas needs no scale; a field that
 * passes through zero needs its typical size. */
dg_formulation *dg_shock_capturing_create(dg_formulation *formulation, double scale, dg_error *error);

DG_END_DECLS

#endif
