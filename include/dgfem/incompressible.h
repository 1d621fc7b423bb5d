/* Incompressible Navier-Stokes: div(w (x) w - nu (grad w + grad w^T) + p I) = f and div w = 0. */
#ifndef DGFEM_INCOMPRESSIBLE_H
#define DGFEM_INCOMPRESSIBLE_H

#include "dgfem/numerical_flux.h"
#include "dgfem/viscous_scheme.h"

DG_BEGIN_DECLS

typedef struct dg_incompressible_options {
    dg_function viscosity;             /* kinematic */
    int pressure_field;                /* 0 means the one after the velocity */
    bool stokes;                       /* leaves out convection */
    dg_numerical_flux *numerical_flux; /* owned; NULL means local Lax-Friedrichs */
    dg_viscous_scheme *scheme;         /* owned; NULL means SIPG */
} dg_incompressible_options;

/* The operator's own field is the velocity. The pressure is best one degree lower; if it is not, its jumps
 * are penalised. It needs no boundary condition, and in a closed domain its mean is zero.
 *
 * A flux condition on the velocity sets the traction. But if the viscosity is the same everywhere, it sets
 * (nu grad w - p I) n, which lets developed flow leave undisturbed. */
dg_formulation *dg_incompressible_create(const dg_incompressible_options *options, dg_error *error);

DG_END_DECLS

#endif
