/* The last iterate of a steady solve that has failed or was stopped. It is no result, as its files say. */
#ifndef DG_CASE_RUN_ITERATE_H
#define DG_CASE_RUN_ITERATE_H

#include "case/run/record.h"
#include "solvers/nonlinear/watch.h"

#define DG_UNCONVERGED "_unconverged"

/* For a study's solves: it writes those files, and heeds the run's interruption. */
dg_watch dg_run_watch(dg_run *run);

/* Removes an earlier run's, once there is a later solution. */
void dg_run_discard_iterate(const dg_run *run);

#endif
