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

typedef struct dg_ilu_options {
    bool modified;
    bool follows_flow;    /* as for dg_order_by_fill */
    bool keeps_order;     /* of the last factorisation, if there was one */
    bool gives_residuals; /* It keeps one more block in each row, with which dg_ilu_smooth is quicker. */
    const double *shifts; /* added to the matrix's diagonal; NULL on all ranks or on none */
} dg_ilu_options;

/* For any matrix with the pattern of this one. On one rank a frugal one takes half the memory and is slower:
 * it borrows the matrix that it factorises, for the blocks of L. */
dg_ilu *dg_ilu_create(const dg_matrix *matrix, bool is_frugal, dg_error *error);
void dg_ilu_destroy(dg_ilu *ilu);

/* A singular pivot is DG_NOT_CONVERGED. */
dg_status dg_ilu_factorise(dg_ilu *ilu, const dg_matrix *matrix, const dg_ilu_options *options,
                           dg_error *error);

/* x = M^-1 b. They may be the same vector. */
void dg_ilu_solve(const dg_ilu *ilu, const double *b, double *x);

/* The same, and also r = b - A x to single precision. All three vectors are different. */
void dg_ilu_smooth(const dg_ilu *ilu, const dg_matrix *matrix, const double *b, double *x, double *r);

/* From discarded_fill.c: the nodes in the order of minimum discarded fill. With `follows_flow` that goes
 * along the streamlines however viscous the flow is, as a gas's density needs. */
void dg_order_by_fill(const dg_overlap *rows, bool follows_flow, int *order, dg_error *error);

#endif
