/* Block ILU(0), kept in single precision.
 *
 * M = (D + L) D^-1 (D + U), where L and U are the blocks of A itself and only D is modified. No three cells
 * are neighbours of each other in nearly any mesh, and then this is all of ILU(0). With D left unmodified it
 * is symmetric Gauss-Seidel, which suits the denser graphs of coarse levels.
 *
 * On several ranks each factorises its overlap, and keeps the answer on its own cells. */
#ifndef DG_SOLVERS_LINEAR_SMOOTHER_ILU_H
#define DG_SOLVERS_LINEAR_SMOOTHER_ILU_H

#include "solvers/linear/smoother/overlap.h"

typedef struct dg_ilu dg_ilu;

/* For any matrix with the pattern of this one. */
dg_ilu *dg_ilu_create(const dg_matrix *matrix, bool modified, dg_error *error);
void dg_ilu_destroy(dg_ilu *ilu);

/* A singular pivot is DG_NOT_CONVERGED. */
dg_status dg_ilu_factorise(dg_ilu *ilu, const dg_matrix *matrix, dg_error *error);

/* x = M^-1 b. They may be the same vector. */
void dg_ilu_solve(const dg_ilu *ilu, const double *b, double *x);

/* From discarded_fill.c: the nodes in the order of minimum discarded fill. */
void dg_order_by_fill(const dg_overlap *rows, int *order, dg_error *error);

#endif
