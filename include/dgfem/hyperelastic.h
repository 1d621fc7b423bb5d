/* Solids, from the strain energy alone: Fv = dPsi/dF, with F = I + grad u. Below 3D the strain is plane. In a
 * body of revolution F is 3 x 3, with the stretch around the axis last. */
#ifndef DGFEM_HYPERELASTIC_H
#define DGFEM_HYPERELASTIC_H

#include "dgfem/elliptic.h"

DG_BEGIN_DECLS

typedef struct dg_hyperelastic_vtable {
    dg_elliptic_vtable base;
    dg_dual (*energy)(const dg_elliptic *self, const dg_points *at, dg_dual F);
    void (*reserved[4])(void);
} dg_hyperelastic_vtable;

/* These take ownership of the scheme; NULL means SIPG. A state with det F <= 0 is not physical. The outputs
 * are the Cauchy stress and, where F is 3 x 3, its von Mises value. */

/* A zeroed object of `size` bytes, which starts with a dg_elliptic of this class. */
void *dg_hyperelastic_subclass(size_t size, const dg_hyperelastic_vtable *vtable, dg_viscous_scheme *scheme,
                               dg_error *error);

/* From a function in place of the slot. It gets F in place of grad u. */
dg_formulation *dg_hyperelastic_create(dg_function energy, dg_viscous_scheme *scheme, dg_error *error);

/* ---- Energies to return. J = det F and C = F^T F; a bar marks C / J^(2/3). ---- */

/* mu/2 (tr C - 3) - mu ln J + lambda/2 (ln J)^2 */
dg_dual dg_neo_hookean(dg_dual F, dg_dual mu, dg_dual lambda);

/* mu E : E + lambda/2 (tr E)^2, with E = (C - I) / 2 */
dg_dual dg_saint_venant_kirchhoff(dg_dual F, dg_dual mu, dg_dual lambda);

/* c1 (I1 - 3) + c2 (I2 - 3) + bulk/2 (J - 1)^2, with the invariants of C bar */
dg_dual dg_mooney_rivlin(dg_dual F, dg_dual c1, dg_dual c2, dg_dual bulk);

/* The sum of mu[i] / alpha[i] (tr (C bar)^(alpha[i] / 2) - 3), plus bulk/2 (J - 1)^2 */
dg_dual dg_ogden(dg_dual F, int count, const double *mu, const double *alpha, dg_dual bulk);

DG_END_DECLS

#endif
