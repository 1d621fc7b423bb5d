/* Small strains of an isotropic solid: -div sigma, with
 *
 *     sigma = 2 mu e + lambda tr(e) I,    e = (grad u + grad u^T) / 2 - free_strain. */
#ifndef DGFEM_ELASTIC_H
#define DGFEM_ELASTIC_H

#include "dgfem/elliptic.h"

DG_BEGIN_DECLS

typedef struct dg_elastic_options {
    dg_function young, poisson;

    /* The strain that causes no stress, such as alpha (T - T0): a scalar for the same in all three
     * directions, or a matrix of 3 x 3 or in the mesh's dimensions. */
    dg_function free_strain;

    bool plane_stress;         /* Below 3D there is no stress in the other directions; or else no strain. */
    dg_viscous_scheme *scheme; /* owned; NULL means SIPG */
} dg_elastic_options;

/* Its outputs are `stress`, `von_mises`, and in a body of revolution `hoop_stress`. */
dg_formulation *dg_elastic_create(const dg_elastic_options *options, dg_error *error);

DG_END_DECLS

#endif
