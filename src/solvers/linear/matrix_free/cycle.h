/* The preconditioner for a Jacobian that is not stored: one V-cycle in single precision.
 *
 * It goes first to the continuous functions of the same degree, on which the penalties vanish, and then
 * halves the degree. Each of these levels is a view of the same tangents. Only that of degree 1 is assembled,
 * and is left to the multigrid for stored matrices. */
#ifndef DG_SOLVERS_LINEAR_MATRIX_FREE_CYCLE_H
#define DG_SOLVERS_LINEAR_MATRIX_FREE_CYCLE_H

#include "core/matrix_free/tangent_matrix.h"
#include "solvers/linear/multigrid/multigrid.h"

typedef struct dg_cycle dg_cycle;

/* For the space and the threads of this matrix. It borrows the coarse solver, as dg_multigrid_create does. It
 * is collective. */
dg_cycle *dg_cycle_create(const dg_tangent_matrix *matrix, dg_coarse_solver *coarse_solver, dg_error *error);
void dg_cycle_destroy(dg_cycle *cycle);

/* Borrows the matrix, and must follow each change of it. With `keeps` the diagonals and the assembled level
 * stay those of the last call. It is collective. */
dg_status dg_cycle_setup(dg_cycle *cycle, const dg_tangent_matrix *matrix, bool keeps, dg_error *error);

/* Finds a *correction* z that is nearly a multiple of A^-1 b. It is in the cycle's own units, which keep any
 * problem within the range of a float. */
void dg_cycle_apply(const dg_cycle *cycle, const double *b, float *z);

/* x += factor z, in the units of the problem. Unless `keep` is set, x is taken as zero. */
void dg_add_correction(const dg_cycle *cycle, double factor, const float *z, bool keep, double *x);

#endif
