/* The operator -div Fv(u, grad u). */
#ifndef DGFEM_ELLIPTIC_H
#define DGFEM_ELLIPTIC_H

#include "dgfem/viscous_scheme.h"

DG_BEGIN_DECLS

typedef struct dg_elliptic {
    dg_formulation base;
    dg_viscous_scheme *scheme;
    void *reserved[2];
} dg_elliptic;

typedef struct dg_elliptic_vtable {
    dg_formulation_vtable base;

    /* Fv, in the shape of grad u. It may be nonlinear in both arguments. */
    dg_dual (*flux)(const dg_elliptic *self, const dg_points *at, dg_dual u, dg_dual grad_u);

    /* For a body of revolution, if the field has a vector: the entry of that vector's flux around the axis,
     * such as the hoop stress. See dg_hoop_strain. */
    dg_dual (*hoop_flux)(const dg_elliptic *self, const dg_points *at, dg_dual u, dg_dual grad_u);
    void (*reserved[3])(void);
} dg_elliptic_vtable;

/* All of these take ownership of the scheme. NULL means SIPG. */

/* A zeroed object of `size` bytes, which starts with a dg_elliptic of this class. */
void *dg_elliptic_subclass(size_t size, const dg_elliptic_vtable *vtable, dg_viscous_scheme *scheme,
                           dg_error *error);

/* From a function in place of the slot. */
dg_formulation *dg_elliptic_create(dg_function flux, dg_viscous_scheme *scheme, dg_error *error);

/* Fv = K grad u, for each component. K is a scalar or a dim x dim matrix; a zeroed function means 1. */
dg_formulation *dg_poisson_create(dg_function diffusion, dg_viscous_scheme *scheme, dg_error *error);

/* curl Fm(u, curl u) - k^2 u, in 2D and 3D. The flux gets curl u, a scalar in 2D, in place of grad u; a
 * zeroed one means Fm = curl u. A Dirichlet condition sets the tangential part of u. */
dg_formulation *dg_maxwell_create(dg_function flux, dg_function wavenumber, dg_viscous_scheme *scheme,
                                  dg_error *error);

DG_END_DECLS

#endif
