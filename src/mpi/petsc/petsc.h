/* The parts of the solver on PETSc. Functions that return a PetscErrorCode run under dg_petsc_run. */
#ifndef DG_MPI_PETSC_PETSC_H
#define DG_MPI_PETSC_PETSC_H

#include "mpi/communicator.h"
#include "mpi/petsc/versions.h"
#include "solvers/linear/multigrid/multigrid.h"

/* ---- guard.c ---- */

/* Runs the work on all ranks, with the options unless they are NULL, and turns a failure of PETSc into an
 * error. It meets even after a failure.
 *
 * A rank that fails alone inside PETSc, as when it runs out of memory, leaves the others waiting there, out
 * of reach. It then prints its message and aborts the program. */
dg_status dg_petsc_run(dg_communicator *communicator, PetscOptions options,
                       PetscErrorCode (*work)(void *data), void *data, dg_error *error);

/* ---- mat.c ---- */

/* The sum over the ranks of matrices whose nodes start at the unknowns `firsts`. If `*sum` exists, it must
 * have come from the same pattern. */
PetscErrorCode dg_petsc_assemble(MPI_Comm comm, const dg_matrix *matrix, const dg_index *firsts,
                                 dg_index own_size, int block_size, Mat *sum);

/* PCSetUp, which here fails if a factorisation does. */
PetscErrorCode dg_petsc_set_up(PC pc);

/* ---- coarse.c ---- */

/* Set `base` with dg_petsc_coarse_solver, `options`, and zero the rest. */
typedef struct dg_petsc_coarse {
    dg_coarse_solver base;
    PetscOptions options;
    const dg_coarse_problem *problem; /* during the set-up */
    KSP ksp;
    Vec part, b, x; /* the first over this rank's nodes, with no array of its own */
    VecScatter scatter;
    bool has_failed; /* in a solve */
} dg_petsc_coarse;

extern const dg_coarse_solver dg_petsc_coarse_solver;
void dg_petsc_coarse_clear(dg_petsc_coarse *self);

#endif
