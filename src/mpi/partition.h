#ifndef DG_MPI_PARTITION_H
#define DG_MPI_PARTITION_H

#include "core/ranks/ranks.h"

#include <mpi.h>

/* The transport's `partition`, by PT-Scotch on the communicator's `comm`. */
void dg_scotch_partition(dg_communicator *self, MPI_Comm comm, const dg_shared_graph *graph, int *ranks,
                         dg_error *error);

#endif
