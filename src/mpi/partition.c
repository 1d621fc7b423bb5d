/* PT-Scotch. It gets one thread, since more would need MPI_THREAD_MULTIPLE, and a seed of its own, so that a
 * run can be repeated. */
#include "mpi/partition.h"

#include <stdio.h>

#include <ptscotch.h>

static bool partition(const dg_communicator *self, MPI_Comm comm, SCOTCH_Num count, SCOTCH_Num *starts,
                      SCOTCH_Num *neighbours, SCOTCH_Num *loads, SCOTCH_Num *ranks)
{
    const double imbalance = 0.02;
    const SCOTCH_Num edges = starts[count];
    SCOTCH_Context context;
    SCOTCH_Dgraph plain, bound;
    SCOTCH_Strat strategy;
    SCOTCH_contextInit(&context);
    SCOTCH_stratInit(&strategy);
    SCOTCH_dgraphInit(&plain, comm);
    SCOTCH_dgraphInit(&bound, comm);
    SCOTCH_contextRandomClone(&context);
    SCOTCH_contextRandomSeed(&context, 1);
    const bool failed =
        SCOTCH_contextOptionSetNum(&context, SCOTCH_OPTIONNUMDETERMINISTIC, 1) ||
        SCOTCH_contextThreadSpawn(&context, 1, NULL) ||
        SCOTCH_stratDgraphMapBuild(&strategy, SCOTCH_STRATBALANCE, self->count, self->count, imbalance) ||
        SCOTCH_dgraphBuild(&plain, 0, count, count, starts, NULL, loads, NULL, edges, edges, neighbours, NULL,
                           NULL) ||
        SCOTCH_contextBindDgraph(&context, &plain, &bound) ||
        SCOTCH_dgraphPart(&bound, self->count, &strategy, ranks);
    SCOTCH_dgraphExit(&bound);
    SCOTCH_dgraphExit(&plain);
    SCOTCH_stratExit(&strategy);
    SCOTCH_contextExit(&context);
    return !failed;
}

/* SCOTCH_Num has 32 or 64 bits, as the library was built. */
static SCOTCH_Num *widened(const int *values, int count, dg_error *error)
{
    SCOTCH_Num *copy = dg_allocate(count, sizeof *copy, error);
    for (int i = 0; copy && i < count; i++)
        copy[i] = values[i];
    return copy;
}

void dg_scotch_partition(dg_communicator *self, MPI_Comm comm, const dg_shared_graph *graph, int *ranks,
                         dg_error *error)
{
    SCOTCH_Num *starts = widened(graph->starts, graph->count + 1, error);
    SCOTCH_Num *neighbours = widened(graph->neighbours, graph->starts[graph->count], error);
    SCOTCH_Num *loads = widened(graph->loads, graph->count, error);
    SCOTCH_Num *parts = dg_allocate(graph->count, sizeof *parts, error);
    if (!DG_AGREE(self, error) && !partition(self, comm, graph->count, starts, neighbours, loads, parts))
        dg_fail(error, DG_OUT_OF_MEMORY, "PT-Scotch could not partition the mesh");
    for (int i = 0; !error->status && i < graph->count; i++)
        ranks[i] = (int)parts[i];
    free(starts);
    free(neighbours);
    free(loads);
    free(parts);
}
