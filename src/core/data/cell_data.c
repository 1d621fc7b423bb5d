/* What a callback can know of the cells of its points. */
#include "core/assembly/sweep.h"
#include "dgfem/data.h"

const dg_index *dg_cell_ids(const dg_points *at)
{
    const dg_side *side = at->side;
    if (!side) {
        dg_reject(at, "this has a value for each cell, and is used where there are no cells yet");
        return NULL;
    }
    const dg_cell *cells = side->batch->worker->sweep->space->mesh->cells;
    dg_note_particular(at->workspace);
    dg_index *ids = dg_scratch(at, at->count, sizeof *ids);
    for (int lane = 0; ids && lane < at->count; lane++)
        ids[lane] = cells[side->cells[lane % side->batch->layout.width]].id;
    return ids;
}

/* Output n of the generator SplitMix64, from this state. */
static uint64_t split_mix(uint64_t state, uint64_t n)
{
    uint64_t z = state + (n + 1) * 0x9E3779B97F4A7C15U;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9U;
    z = (z ^ z >> 27) * 0x94D049BB133111EBU;
    return z ^ z >> 31;
}

dg_dual dg_random(const dg_points *at, uint64_t seed)
{
    const dg_index *ids = dg_cell_ids(at);
    double *values = ids ? dg_workspace_lanes(at->workspace) : NULL;
    if (!values)
        return DG_FAILED;
    const uint64_t state = split_mix(seed, 0);
    for (int lane = 0; lane < at->count; lane++)
        values[lane] = (double)(split_mix(state, (uint64_t)ids[lane]) >> 11) * 0x1p-53;
    return dg_dual_wrap(at->workspace, DG_SCALAR, values, 0);
}
