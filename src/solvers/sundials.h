/* The bridge to SUNDIALS: its vectors, and a dg_linear_solver as a SUNLinearSolver. */
#ifndef DG_SOLVERS_SUNDIALS_H
#define DG_SOLVERS_SUNDIALS_H

#include "core/space/space.h"
#include "solvers/sundials_versions.h"

#include <nvector/nvector_serial.h>
#include <sundials/sundials_linearsolver.h>

/* With dg_silence_kinsol and dg_silence_arkode, nothing that uses it prints. */
SUNContext dg_sundials_context(dg_error *error);

/* A zeroed vector for the space. Its operations, like those of its clones, are vectorised and threaded. */
N_Vector dg_vector_create(const dg_space *space, SUNContext context, dg_error *error);

/* The same for `count` of them as one, end to end on each rank. */
N_Vector dg_vectors_create(const dg_space *space, int count, SUNContext context, dg_error *error);

/* This rank's entries. */
static inline double *dg_vector_data(N_Vector vector)
{
    return N_VGetArrayPointer(vector);
}

/* SUNDIALS sees a direct solver and a matrix. Both only stand for the caller's own, which these two use. They
 * return 0, or 1 for a failure that a retry may mend, or -1. */
typedef struct dg_bridge {
    int (*setup)(void *owner);
    int (*solve)(void *owner, N_Vector x, N_Vector b);
    void *owner;
    SUNLinearSolver solver;
    SUNMatrix matrix;
} dg_bridge;

/* The bridge must then stay where it is. */
void dg_bridge_open(dg_bridge *bridge, SUNContext context, dg_error *error);
void dg_bridge_close(dg_bridge *bridge);

/* What a SUNDIALS callback returns for a status. */
static inline int dg_sundials_result(dg_status status)
{
    return status == DG_OK ? 0 : status == DG_BAD_STATE || status == DG_NOT_CONVERGED ? 1 : -1;
}

/* Fails for want of memory if a SUNDIALS constructor or set-up call did not succeed, or if a vector could not
 * be cloned. Call it after everything that may clone. */
void dg_sundials_require(bool succeeded, dg_error *error);

#endif
