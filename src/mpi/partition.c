/* PT-Scotch. It gets one thread, since more would need MPI_THREAD_MULTIPLE, and a seed of its own, so that a
 * run can be repeated. */
#include "mpi/communicator.h"

#include <stdio.h>

#include <ptscotch.h>

bool dg_scotch_partition(const dg_communicator *self, const dg_shared_graph *graph, int *ranks)
{
    const double imbalance = 0.02;
    const int edges = graph->starts[graph->count];
    SCOTCH_Context context;
    SCOTCH_Dgraph plain, bound;
    SCOTCH_Strat strategy;
    SCOTCH_contextInit(&context);
    SCOTCH_stratInit(&strategy);
    SCOTCH_dgraphInit(&plain, dg_mpi_comm(self));
    SCOTCH_dgraphInit(&bound, dg_mpi_comm(self));
    SCOTCH_contextRandomClone(&context);
    SCOTCH_contextRandomSeed(&context, 1);
    const bool failed =
        SCOTCH_contextOptionSetNum(&context, SCOTCH_OPTIONNUMDETERMINISTIC, 1) ||
        SCOTCH_contextThreadSpawn(&context, 1, NULL) ||
        SCOTCH_stratDgraphMapBuild(&strategy, SCOTCH_STRATBALANCE, self->count, self->count, imbalance) ||
        SCOTCH_dgraphBuild(&plain, 0, graph->count, graph->count, graph->starts, NULL, NULL, NULL, edges,
                           edges, graph->neighbours, NULL, NULL) ||
        SCOTCH_contextBindDgraph(&context, &plain, &bound) ||
        SCOTCH_dgraphPart(&bound, self->count, &strategy, ranks);
    SCOTCH_dgraphExit(&bound);
    SCOTCH_dgraphExit(&plain);
    SCOTCH_stratExit(&strategy);
    SCOTCH_contextExit(&context);
    return !failed;
}
