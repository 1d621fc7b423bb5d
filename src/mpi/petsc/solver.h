#ifndef DG_MPI_PETSC_SOLVER_H
#define DG_MPI_PETSC_SOLVER_H

#include "mpi/petsc/petsc.h"
#include "solvers/linear/krylov/krylov.h"

typedef struct dg_petsc_solver {
    dg_krylov base;
    bool is_direct;
    char *option_text;
    char notice[256];

    uint64_t pattern;
    dg_petsc_coarse coarse; /* which also holds the options */

    dg_communicator *ranks; /* of the objects below */
    KSP ksp;
    PC inner;
    Mat copy;
    Vec b, x, weights, work;
    PetscBool takes_weights, is_lu;

    /* During a solve. */
    const dg_linear_system *system;
    void *default_test;
    double first_norm, last_norm, norm_at_restart;
    PetscInt iterations;
    KSPConvergedReason reason;
} dg_petsc_solver;

/* From ksp.c, for dg_petsc_run with the solver as data. They make the objects for the matrix's pattern;
 * set up a preconditioner other than the multigrid; and solve the system. */
PetscErrorCode dg_petsc_prepare(void *data);
PetscErrorCode dg_petsc_factorise(void *data);
PetscErrorCode dg_petsc_iterate(void *data);

void dg_petsc_clear(dg_petsc_solver *self);

#endif
