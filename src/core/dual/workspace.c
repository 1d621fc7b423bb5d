#include "core/dual/workspace.h"

#include "core/dual/plan.h"

dg_workspace *dg_workspace_create(dg_error *error)
{
    dg_workspace *workspace = dg_allocate(1, sizeof *workspace, error);
    if (!workspace)
        return NULL;
    workspace->kernels = dg_best_kernels()->lanes;
    workspace->value_only = dg_pattern_of(workspace, 1, &(dg_monomial){{0}});
    if (dg_workspace_report(workspace, error)) {
        dg_workspace_destroy(workspace);
        return NULL;
    }
    return workspace;
}

void dg_workspace_destroy(dg_workspace *workspace)
{
    if (!workspace)
        return;
    dg_arena_free(&workspace->values);
    dg_arena_free(&workspace->scratch);
    dg_arena_free(&workspace->lasting);
    dg_set_free(&workspace->pattern_keys);
    dg_set_free(&workspace->plan_keys);
    free(workspace->patterns.items);
    free(workspace->plans.items);
    free(workspace->zeros);
    free(workspace);
}

static void grow_constants(dg_workspace *workspace, int lanes)
{
    double *constants = dg_allocate_large(2 * (dg_index)lanes, sizeof *constants, &workspace->error);
    if (!constants)
        return;
    free(workspace->zeros);
    workspace->zeros = constants;
    workspace->ones = constants + lanes;
    workspace->capacity = lanes;
    for (int i = 0; i < lanes; i++) {
        workspace->zeros[i] = 0;
        workspace->ones[i] = 1;
    }
}

dg_points dg_workspace_begin(dg_workspace *workspace, int lanes)
{
    dg_arena_reset(&workspace->values);
    dg_arena_reset(&workspace->scratch);
    workspace->error.status = DG_OK;
    workspace->levels = 0;
    workspace->origin = NULL;
    workspace->branches = NULL;
    workspace->parameter = NULL;
    workspace->tape = NULL;
    workspace->is_placed = workspace->lenient = workspace->is_particular = false;
    if (lanes > workspace->capacity)
        grow_constants(workspace, lanes);
    workspace->lanes = dg_smaller(lanes, workspace->capacity);
    return (dg_points){.count = workspace->lanes, .load = 1, .workspace = workspace};
}

dg_status dg_workspace_report(const dg_workspace *workspace, dg_error *error)
{
    const dg_error *own = &workspace->error;
    if (own->status == DG_BAD_INPUT && workspace->origin && !workspace->is_placed)
        return dg_fail(error, own->status, "%s: %s", workspace->origin, own->message);
    return own->status ? dg_fail(error, own->status, "%s", own->message) : error->status;
}

void *dg_scratch(const dg_points *at, int count, size_t size)
{
    return dg_arena_allocate(&at->workspace->scratch, count, size, &at->workspace->error);
}
