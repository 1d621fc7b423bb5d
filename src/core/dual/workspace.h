/* The memory behind the dual numbers of one thread. */
#ifndef DG_CORE_DUAL_WORKSPACE_H
#define DG_CORE_DUAL_WORKSPACE_H

#include "core/dual/tape.h"
#include "core/kernels/kernels.h"
#include "dgfem/points.h"

enum { DG_RECENT_PLANS = 4096 };

typedef struct dg_pattern dg_pattern;
typedef struct dg_plan dg_plan;
typedef const dg_pattern *dg_pattern_pointer;
typedef const dg_plan *dg_plan_pointer;

typedef struct dg_workspace {
    /* For the current batch. */
    int lanes;
    int levels;      /* the variables made so far */
    dg_arena values; /* holds only whole vectors, so it stays aligned */
    dg_arena scratch;
    dg_error error;
    const char *origin; /* where the last unchecked result was written, as a line of a case; or NULL */
    bool is_placed;     /* the message of the error says where already */
    bool lenient;       /* a state that is not physical is no failure, as when it is only written out */
    struct dg_branches *branches;         /* see branches.h; usually NULL */
    const struct dg_parameter *parameter; /* see parameter.h; usually NULL */
    dg_tape *tape;                        /* that records the operations; usually NULL */
    bool is_particular;                   /* the operations have depended on this batch's values or cells */

    const dg_lane_kernels *kernels;
    double *zeros, *ones; /* a term that points at `ones` is not multiplied by */
    int capacity;         /* of those two */

    /* Kept from batch to batch; see plan.h. */
    dg_arena lasting;
    dg_set pattern_keys, plan_keys;
    DG_LIST(dg_pattern_pointer) patterns;
    DG_LIST(dg_plan_pointer) plans;
    const dg_pattern *value_only;
    const dg_plan *recent[DG_RECENT_PLANS];
} dg_workspace;

dg_workspace *dg_workspace_create(dg_error *error);
void dg_workspace_destroy(dg_workspace *workspace);

/* Ends all duals and any failure, and starts a batch of `lanes` points, a multiple of DG_SLICE. Returns
 * points of which only the count, the load and the workspace are set. */
dg_points dg_workspace_begin(dg_workspace *workspace, int lanes);

/* Passes the batch's failure on, if it has one. */
dg_status dg_workspace_report(const dg_workspace *workspace, dg_error *error);

/* Call it on reading values or cells that may decide which operations follow. */
static inline void dg_note_particular(dg_workspace *workspace)
{
    workspace->is_particular = true;
    if (workspace->tape)
        workspace->tape->is_spoiled = true;
}

/* Uninitialised, aligned and good for this batch; NULL on failure. `count` is a multiple of DG_SLICE. */
static inline double *dg_workspace_doubles(dg_workspace *workspace, dg_index count)
{
    return dg_arena_take(&workspace->values, (size_t)count * sizeof(double), &workspace->error);
}

static inline double *dg_workspace_lanes(dg_workspace *workspace)
{
    return dg_workspace_doubles(workspace, workspace->lanes);
}

static inline void *dg_workspace_take(dg_workspace *workspace, int count, size_t size)
{
    return dg_arena_take(&workspace->scratch, (size_t)count * size, &workspace->error);
}

#endif
