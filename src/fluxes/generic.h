#ifndef DG_FLUXES_GENERIC_H
#define DG_FLUXES_GENERIC_H

#include "dgfem/numerical_flux.h"

/* These two know nothing of a law but its wave speeds. */
extern const dg_numerical_flux_vtable dg_lax_friedrichs_vtable, dg_hlle_vtable;

#endif
