/* What the files that use MPI share. */
#ifndef DG_MPI_COMMUNICATOR_H
#define DG_MPI_COMMUNICATOR_H

#include "core/ranks/ranks.h"

#include <mpi.h>

/* The library's private duplicate; MPI_COMM_SELF for NULL. */
MPI_Comm dg_mpi_comm(const dg_communicator *communicator);

/* It then takes one more dg_communicator_destroy. Accepts NULL. */
dg_communicator *dg_communicator_retain(dg_communicator *communicator);

/* Starts MPI and PETSc, unless they run already. It needs no other rank. Each is ended by whoever started it.
 */
dg_status dg_start_petsc(dg_error *error);

/* Sets PETSC_COMM_WORLD to the one that PETSc was started on, and returns the host's, to be put back. */
MPI_Comm dg_enter_petsc(void);

#endif
