/* Runs a task at the points of a batch through compiled code, where there is some. That takes one vector of
 * members at a time, so that all from their unknowns to their integrals stays in the nearest caches. */
#ifndef DG_CORE_ASSEMBLY_REPLAY_H
#define DG_CORE_ASSEMBLY_REPLAY_H

#include "core/assembly/repertoire.h"

/* The results of the task; NULL on failure. The first uses no compiled code. The second begins the visit if
 * it must. */
const double **dg_plain_results(const dg_visit *visit, const dg_point_task *task);
const double **dg_point_results(dg_visit *visit, const dg_point_task *task);

/* The same for a caller that takes one slice of members at a time, which keeps many results in the cache. */
typedef struct dg_sliced_results {
    const double **results; /* NULL on failure */
    int stride;             /* between points */
    struct dg_replay *replay;
} dg_sliced_results;

dg_sliced_results dg_slice_results(dg_visit *visit, const dg_point_task *task);

/* Returns where the members from `first` on are in the results; -1 on failure. */
int dg_load_slice(const dg_sliced_results *sliced, int first);

/* Adds the integrals of a residual's terms to the vector. False if the batch is left for a plain visit. */
bool dg_replay_integrals(dg_batch *batch, const dg_point_task *task, double *vector);

/* The share of this rank's batches that compiled code took in the last run. */
double dg_replayed_share(const dg_sweep *sweep);

#endif
