/* What the operators for solids share. */
#ifndef DG_OPERATORS_SOLID_H
#define DG_OPERATORS_SOLID_H

#include "dgfem/elliptic.h"

/* The `parts` and `prepare` slots, for a displacement. */
const char *dg_solid_parts(const dg_formulation *self, int field);
void dg_solid_prepare(dg_formulation *self, const dg_space *space, dg_error *error);

typedef struct dg_lame {
    dg_dual mu, lambda;
} dg_lame;

/* From Young's modulus and Poisson's ratio. */
dg_lame dg_lame_parameters(dg_dual young, dg_dual nu);

/* Offers a stress of 3 x 3 as `stress`, in the mesh's dimensions, and as `von_mises` and any `hoop_stress`.
 */
void dg_offer_stress(const dg_points *at, dg_dual stress, dg_outputs *list);

/* Whether this is an elastic or a hyperelastic operator. */
bool dg_is_solid(const dg_formulation *self);

#endif
