/* Sizes without units. A component is measured against its own largest value, and components are weighed
 * against each other by how strongly the Jacobian couples them. So one that is zero but for rounding, as a
 * velocity across a parallel flow is, counts for nothing beside the others in its equation. */
#ifndef DG_SOLVERS_NONLINEAR_SCALES_H
#define DG_SOLVERS_NONLINEAR_SCALES_H

#include "core/assembly/matrix.h"

typedef struct dg_scales {
    const dg_space *space;
    double *sizes, *firsts; /* by component: now, and at the start */
    double *couplings;      /* [equation][component] */
    double *scratch, *floored, *pieces;
} dg_scales;

dg_scales dg_scales_create(const dg_space *space, dg_error *error);
void dg_scales_free(dg_scales *scales);

void dg_scales_start(dg_scales *scales, const double *u);
void dg_scales_observe_state(dg_scales *scales, const double *u);

/* Raises the sizes to those of a change of the state. Returns the greatest factor by which one grew. */
double dg_scales_include(dg_scales *scales, const double *change);

/* Also sets a weight for each row: one over what the row makes of a state of the observed size. */
void dg_scales_observe_jacobian(dg_scales *scales, const dg_matrix *jacobian, double *weights);

/* The size of each component, with a floor or a stand-in for one that is zero. */
void dg_scales_usable(const dg_scales *scales, double *sizes);

/* Sets each entry to the size of its component. */
void dg_scales_spread(const dg_scales *scales, double *out);

/* The size of a change relative to the observed state; infinite if the state is zero and the change
 * is not. */
double dg_scales_relative(const dg_scales *scales, const double *change);

#endif
