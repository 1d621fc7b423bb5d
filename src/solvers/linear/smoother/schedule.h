/* How several threads share a triangular solve, with the result that one thread would get.
 *
 * A node must wait for its neighbours that come earlier in the order. The solve goes in stages, and a *run*
 * is what one thread takes in one stage. A node waits only for its own run and for earlier stages. Backwards,
 * the same runs serve the back substitution.
 *
 * Cutting the mesh into parts and taking the cuts last would need fewer stages. But that changes the order,
 * and a cut along the flow multiplies a gas's iterations by ten. */
#ifndef DG_SOLVERS_LINEAR_SMOOTHER_SCHEDULE_H
#define DG_SOLVERS_LINEAR_SMOOTHER_SCHEDULE_H

#include "solvers/linear/smoother/overlap.h"

/* Zero it to start, and free `starts.items` to end. */
typedef struct dg_schedule {
    int threads;
    DG_LIST(int) starts; /* by stage and thread, and one more: a run's first place in the order */
} dg_schedule;

/* Rearranges the order of the loaded rows run by run. Of two neighbours the earlier stays so. */
void dg_schedule_runs(const dg_overlap *rows, int threads, int *order, dg_schedule *schedule,
                      dg_error *error);

static inline int dg_run_count(const dg_schedule *schedule)
{
    return schedule->starts.count - 1;
}

#endif
