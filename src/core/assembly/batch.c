/* Lanes in the layout of a batch. */
#include "core/assembly/sweep.h"
#include <math.h>

double *dg_batch_take(const dg_batch *batch, dg_index count)
{
    dg_worker *worker = batch->worker;
    dg_arena *arena = worker->sweep->lasting ? &worker->lanes : &worker->passing;
    return dg_arena_take(arena, (size_t)count * sizeof(double), &worker->workspace->error);
}

double *dg_batch_take_for_points(const dg_batch *batch, dg_index count)
{
    dg_worker *worker = batch->worker;
    return dg_keeps_points(batch)
               ? dg_batch_take(batch, count)
               : dg_arena_take(&worker->passing, (size_t)count * sizeof(double), &worker->workspace->error);
}

const double *dg_batch_repeat(const dg_batch *batch, const double *row)
{
    dg_workspace *workspace = batch->worker->workspace;
    double *lanes = dg_workspace_lanes(workspace);
    if (lanes)
        batch->worker->kernels->spread(batch->layout, workspace->ones, 0, row, 0, lanes);
    return lanes;
}

const double *dg_batch_weights(const dg_batch *batch)
{
    double *weights = dg_workspace_lanes(batch->worker->workspace);
    if (weights)
        batch->worker->kernels->spread(batch->layout, &batch->rule->points[0].weight,
                                       sizeof *batch->rule->points, batch->density,
                                       batch->affine ? 0 : batch->layout.width, weights);
    const dg_mesh *mesh = batch->worker->sweep->space->mesh;
    const ptrdiff_t lanes = dg_batch_lanes(batch);
    for (int i = 0; weights && mesh->is_revolved && i < lanes; i++)
        weights[i] *= 2 * M_PI * batch->sides[0].x[mesh->radial * lanes + i];
    return weights;
}
