/* The invariant subspace of a pencil's greatest eigenvalues, and the eigenpairs in it. */
#ifndef DG_SOLVERS_EIGEN_SUBSPACE_H
#define DG_SOLVERS_EIGEN_SUBSPACE_H

#include "core/dual/complex_number.h"
#include "solvers/eigen/pencil.h"

/* A x = theta x, with x = Q s for the subspace's basis Q. */
typedef struct dg_ritz_pair {
    double complex theta;
    double complex *s;
} dg_ritz_pair;

/* Set the pencil and zero the rest. */
typedef struct dg_subspace {
    dg_pencil *pencil;
    DG_LIST(double *) basis; /* each scaled vector q is followed by A q */
    int pair_count;
    dg_ritz_pair *pairs; /* by falling |theta| */
    double complex *coefficients;
} dg_subspace;

/* Until it holds the `wanted` greatest eigenvalues, each as often as it occurs, or all that are not zero. */
dg_status dg_grow_subspace(dg_subspace *subspace, int wanted, dg_error *error);
void dg_subspace_free(dg_subspace *subspace); /* It can then grow anew. */

/* The scaled eigenvector of the complex operator, as its real and then its imaginary part. Under a complex
 * shift half of the pairs belong to the conjugate operator, and give zero. */
void dg_ritz_vector(const dg_subspace *subspace, const dg_ritz_pair *pair, double *x);

#endif
