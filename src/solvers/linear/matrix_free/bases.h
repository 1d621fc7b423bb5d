/* The bases of the levels: on each, the diagonal of the Jacobian is a good smoother. All that these functions
 * return lasts as long as the arena. */
#ifndef DG_SOLVERS_LINEAR_MATRIX_FREE_BASES_H
#define DG_SOLVERS_LINEAR_MATRIX_FREE_BASES_H

#include "core/matrix_free/view.h"

/* For discontinuous functions of each degree up to this one: the eigenfunctions of the 1D interior penalty
 * Laplacian on one cell. Their products diagonalise its block on any box, as in the fast diagonalisation of
 * Lynch, Rice and Thomas, so in this basis Jacobi's method is nearly block Jacobi. */
dg_line_basis dg_eigenbasis(int degree, dg_arena *memory, dg_error *error);

/* For continuous functions: the Lagrange polynomials of these degree + 1 points. */
dg_line_basis dg_lagrange_basis(int degree, const double *points, dg_arena *memory, dg_error *error);

/* The coefficients in one basis of the functions of another, which has no more of them. */
const dg_axis_factor *dg_embedding(const dg_line_basis *into, int rows, const dg_line_basis *from,
                                   int columns, dg_arena *memory, dg_error *error);

#endif
