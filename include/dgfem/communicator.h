/* Several processes on one problem, with MPI. Give a communicator to the call that makes a mesh, and the
 * mesh is shared out among its ranks; spaces, solutions and solvers follow. NULL means this process alone.
 *
 * Every rank must then make the same calls, in the same order, of those that take both a dg_error and the
 * mesh or something on it; and of dg_matrix_apply and dg_linear_solver_destroy. Such a call succeeds on all
 * ranks or fails on all, with one message, and a number that it returns is the same on all. */
#ifndef DGFEM_COMMUNICATOR_H
#define DGFEM_COMMUNICATOR_H

#include "dgfem/error.h"

DG_BEGIN_DECLS

typedef struct dg_communicator dg_communicator;

/* All the ranks that mpirun started; in the build without MPI, NULL and no failure. Unless the program has
 * started MPI, this starts MPI and PETSc, ends them on exit, and gives each of several ranks one thread if
 * OMP_NUM_THREADS is not set. The result is never destroyed. */
dg_communicator *dg_world(dg_error *error);

/* This process, from 0, and how many there are. Both accept NULL. */
int dg_rank(const dg_communicator *communicator);
int dg_rank_count(const dg_communicator *communicator);

/* For a program with communicators of its own: `handle` is from MPI_Comm_c2f. Each of its ranks must destroy
 * the result, after its meshes and even after a failure, or the others may wait for ever. */
dg_communicator *dg_communicator_create(int handle, dg_error *error);
void dg_communicator_destroy(dg_communicator *communicator); /* accepts NULL */

/* Gives every rank the failure of the lowest that has one. Call it after work of your own that may fail on
 * some ranks only. If a rank leaves out calls that the others make, they do not hang: those calls fail, and
 * so do all later ones on the communicator. */
dg_status dg_agree(dg_communicator *communicator, dg_error *error);

DG_END_DECLS

#endif
