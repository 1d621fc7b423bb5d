/* What one batch's tape says of a task at its points, in the form that a kernel and its caller need. */
#ifndef DG_CORE_ASSEMBLY_RECORDING_H
#define DG_CORE_ASSEMBLY_RECORDING_H

#include "core/assembly/recorder.h"
#include "core/assembly/traces.h"
#include "core/compiler/routine.h"
#include "core/compiler/signatures.h"

typedef enum dg_purpose {
    DG_FOR_RESIDUAL,
    DG_FOR_JACOBIAN,
    DG_FOR_STABILITY,
    DG_FOR_LIMITER,
    DG_PURPOSES
} dg_purpose;

/* What is computed at the points. For a residual the results are the terms, by dg_seed_direction. */
typedef struct dg_point_task {
    dg_purpose purpose;
    const dg_trace_request *request;
    int count;

    /* Sets the results to lanes, and leaves those that are zero NULL. */
    void (*evaluate)(const dg_visit *visit, const struct dg_point_task *task, const double **results);
    const void *context;
    const double *by_cell; /* [cells][cell_stride], for dg_record_cell_numbers; or NULL */
    int cell_stride;
} dg_point_task;

/* Code that may not have been compiled yet. */
typedef struct dg_awaited {
    dg_code *code;
    double plain_points, patience;
} dg_awaited;

/* Of one field on one side, as sums of DG_VALUES and DG_GRADIENT. */
typedef struct dg_field_use {
    int read, integrated;
} dg_field_use;

/* Zero it to start. */
typedef struct dg_recording {
    dg_awaited kernel;
    int vector_size; /* the members that code takes at once */
    dg_routine routine;
    DG_LIST(dg_source) sources; /* by input */
    DG_LIST(dg_recall) recalls;
    DG_LIST(dg_field_use) uses; /* [sides][fields] */

    /* By result: the kernel's output, or -1 for zero. Equal results share one. A residual has no such list:
     * its outputs are the integrands that `uses` names, in order, weighted and in reference coordinates. */
    DG_LIST(int) outputs;
    int output_count;
} dg_recording;

/* Runs the task on a visit that has begun, and renews all but the kernel. Returns whether the recording is
 * whole. */
bool dg_record_task(dg_recording *recording, dg_recorder *recorder, const dg_visit *visit,
                    const dg_point_task *task);
void dg_recording_free(dg_recording *recording);

#endif
