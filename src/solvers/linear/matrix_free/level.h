/* One level of the matrix-free multigrid, in single precision. */
#ifndef DG_SOLVERS_LINEAR_MATRIX_FREE_LEVEL_H
#define DG_SOLVERS_LINEAR_MATRIX_FREE_LEVEL_H

#include "core/matrix_free/view.h"
#include "solvers/linear/matrix_free/continuous.h"

typedef struct dg_level {
    dg_line_basis basis;
    dg_view view;
    dg_index size;
    float *b, *x, *product;

    /* On the discontinuous level, whose vectors go on over the ghosts. The halo is NULL on one rank. */
    dg_halo *halo;

    /* On a continuous level, whose vectors are node vectors. */
    dg_continuous nodes;
    float *cells[2]; /* cell vectors, as scratch; borrowed */

    /* For the smoother. */
    float *inverse_diagonal, *step;
    double largest_eigenvalue; /* of the matrix over its diagonal */
} dg_level;

static inline bool dg_is_continuous(const dg_level *level)
{
    return level->basis.continuous_degree > 0;
}

/* Sets a vector to zero, on the view's threads. */
void dg_clear(const dg_view *view, dg_index size, float *vector);

/* product += A x, for a vector of the level's. */
void dg_level_multiply(const dg_level *level, float *x);

/* ---- chebyshev.c ---- */

/* Takes the diagonal from the view, and estimates the eigenvalue. It is collective, and fails with
 * DG_NOT_CONVERGED unless the matrix is near enough to positive definite. */
dg_status dg_prepare_smoother(dg_level *level, dg_error *error);

/* Improves x. */
void dg_smooth(const dg_level *level);

#endif
