/* Arnoldi's method with restarts, from ARPACK on one rank and from SLEPc on several. */
#ifndef DG_SOLVERS_ARNOLDI_H
#define DG_SOLVERS_ARNOLDI_H

#include "dgfem/communicator.h"

enum { DG_MOST_RESTARTS = 100 };

typedef struct dg_arnoldi_task {
    dg_communicator *ranks;
    dg_index size;                                                          /* of a vector on this rank */
    void (*apply)(void *data, const double *x, double *y, dg_error *error); /* y = A x; it is collective */
    void *data;

    int wanted;    /* eigenvalues of the greatest magnitude */
    int dimension; /* of the Krylov space: at least two more */
    double tolerance;
    const double *start;
    double *basis; /* with room for `dimension` vectors */
} dg_arnoldi_task;

/* Both set an orthonormal basis of the invariant subspace of those eigenvalues, and return its size. That is
 * less than is wanted if some have not converged, and may be more. */
int dg_arpack_arnoldi(const dg_arnoldi_task *task, dg_error *error);
int dg_slepc_arnoldi(const dg_arnoldi_task *task, dg_error *error);

#endif
