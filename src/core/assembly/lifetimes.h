#ifndef DG_CORE_ASSEMBLY_LIFETIMES_H
#define DG_CORE_ASSEMBLY_LIFETIMES_H

#include "core/assembly/sweep.h"

/* Sets the batches of cells that each batch *opens*, as no earlier one writes to any of their members, and
 * those that it *closes*, as no later one does. Work that comes before or after the sums of a cell can then
 * be done while that is in the cache. The sweep must visit all cells. */
void dg_find_lifetimes(dg_sweep *sweep, dg_error *error);

/* Successive members that are successive cells, and so have one range of unknowns. Zero it to start. */
typedef struct dg_cell_run {
    int end; /* the member after it */
    dg_index first, count;
} dg_cell_run;

/* False after the last. */
static inline bool dg_next_run(const dg_batch *cells, dg_cell_run *run)
{
    if (run->end == cells->count)
        return false;
    const dg_index *offsets = cells->worker->sweep->space->offsets;
    int cell = cells->members[run->end];
    run->first = offsets[cell];
    for (; run->end < cells->count && cells->members[run->end] == cell; cell++)
        run->end++;
    run->count = offsets[cell] - run->first;
    return true;
}

#endif
