/* Single precision has a short range, and equations come in any units. So the cycle works with R A C, for
 * diagonal matrices R and C with one entry for each component. */
#ifndef DG_SOLVERS_LINEAR_MATRIX_FREE_SCALING_H
#define DG_SOLVERS_LINEAR_MATRIX_FREE_SCALING_H

#include "core/assembly/matrix.h"

/* Makes the largest diagonal blocks about 1, and the couplings between components as nearly symmetric as they
 * can be. It is collective. */
void dg_find_scaling(const dg_matrix *matrix, dg_scaling *scales, dg_error *error);

/* out = R b / |R b|. It meets as a norm does. */
void dg_scale_residual(const dg_space *space, const dg_scaling *scales, const double *b, float *out);

/* x += factor C z. Unless `keep` is set, x is taken as zero. */
void dg_add_unscaled(const dg_space *space, const dg_scaling *scales, double factor, const float *z,
                     bool keep, double *x);

#endif
