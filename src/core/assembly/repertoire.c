#include "core/assembly/repertoire.h"

#include "core/compiler/generator.h"

#include <string.h>

/* Recording a batch costs about as much as several plain visits, so it needs some others to pay for it. */
enum { LEAST_BATCHES = 8 };

/* The results, at all points, that a kind gives plainly before it is first recorded: a few milliseconds'
 * work. After each recording that finds no kernel it waits twice as long. */
static const double first_patience = 5e5;

/* On a later mesh of the same problem the kernels are likely to be there, and the mesh may not last long. */
static const double later_patience = 4e3;

/* All that the steps depend on, but for the callbacks' own data. */
typedef struct kind_key {
    int purpose, part, kind, group, affine, periodic, rotated, zero_normals, is_along_axes;
    struct {
        int layout, region, is_left_out;
    } sides[2];
} kind_key;

typedef struct kind {
    dg_recording recording;
    int run;                      /* of the sweep, when it was last met */
    int batches, most_batches;    /* in that run, and in any */
    dg_tape_node *compiled_steps; /* those of the kernel, if there is one */
    int compiled_count;
} kind;

typedef struct dg_repertoire {
    dg_compiler *compiler;
    double patience; /* one of those two */
    dg_recorder recorder;
    dg_set keys;
    DG_LIST(kind) kinds;
    dg_set transfer_keys;
    DG_LIST(dg_awaited) transfers;
} dg_repertoire;

void dg_add_repertoires(dg_sweep *sweep, dg_compiler *compiler, dg_error *error)
{
    for (dg_worker *worker = sweep->workers; worker < sweep->workers + sweep->worker_count; worker++)
        if ((worker->repertoire = dg_allocate(1, sizeof *worker->repertoire, error)))
            *worker->repertoire = (dg_repertoire){
                compiler, .patience = dg_compiler_has_code(compiler) ? later_patience : first_patience};
}

static void destroy(dg_repertoire *repertoire)
{
    for (int i = 0; i < repertoire->kinds.count; i++) {
        dg_recording_free(&repertoire->kinds.items[i].recording);
        free(repertoire->kinds.items[i].compiled_steps);
    }
    free(repertoire->kinds.items);
    dg_set_free(&repertoire->keys);
    free(repertoire->transfers.items);
    dg_set_free(&repertoire->transfer_keys);
    dg_recorder_free(&repertoire->recorder);
    free(repertoire);
}

void dg_remove_repertoires(dg_sweep *sweep)
{
    for (int i = 0; sweep && i < sweep->worker_count; i++)
        if (sweep->workers[i].repertoire)
            destroy(sweep->workers[i].repertoire);
}

/* ---- Kinds of batches ---- */

static bool has_diagonal_frames(const dg_batch *batch)
{
    const int dim = batch->layout.dim, width = batch->layout.width;
    for (int side = 0; side < dg_batch_sides(batch); side++)
        for (int i = 0; i < dim * dim * width; i++)
            if (i / width % (dim + 1) && batch->sides[side].frames.inverse[i] != 0)
                return false;
    return true;
}

/* A Jacobian takes the course of its residual. */
static unsigned bit_of(dg_purpose purpose, dg_part part)
{
    return 1U << (DG_PURPOSES * part + (purpose == DG_FOR_JACOBIAN ? DG_FOR_RESIDUAL : purpose));
}

void dg_judge_batch(const dg_visit *visit, dg_purpose purpose, dg_part part)
{
    dg_batch *batch = visit->batch;
    if (!batch->worker->repertoire || visit->workspace->error.status)
        return;
    if (!batch->is_ordinary)
        batch->is_along_axes = batch->affine && has_diagonal_frames(batch);
    const unsigned bit = bit_of(purpose, part);
    batch->is_ordinary =
        visit->workspace->is_particular ? batch->is_ordinary & ~bit : batch->is_ordinary | bit;
}

static kind *kind_of(const dg_batch *batch, const dg_point_task *task)
{
    dg_repertoire *repertoire = batch->worker->repertoire;
    dg_error *error = &batch->worker->workspace->error;
    kind_key key = {(int)task->purpose,
                    (int)task->request->part,
                    (int)batch->kind,
                    batch->group,
                    batch->affine,
                    batch->periodic,
                    batch->rotated,
                    (int)batch->zero_normals,
                    .is_along_axes = batch->is_along_axes};
    for (int side = 0; side < dg_batch_sides(batch); side++) {
        key.sides[side].layout =
            (int)(batch->sides[side].unknowns - batch->worker->sweep->space->layouts.items);
        key.sides[side].region = batch->sides[side].region;
        key.sides[side].is_left_out = task->purpose == DG_FOR_LIMITER && !batch->sides[side].owned;
    }
    const int number = dg_set_add(&repertoire->keys, &key, sizeof key, error);
    while (number >= repertoire->kinds.count &&
           DG_PUSH(repertoire->kinds, (kind){.recording.kernel.patience = repertoire->patience}, error))
        continue;
    return error->status ? NULL : &repertoire->kinds.items[number];
}

/* ---- Code ---- */

/* What a plain visit spends on each point beside the routine's steps is worth about 20 of them. */
static double plain_steps(const dg_recording *recording, const dg_awaited *awaited)
{
    return (recording->routine.steps.count + 20) * awaited->plain_points;
}

static void receive(const dg_repertoire *repertoire, dg_awaited *awaited, dg_code *code)
{
    *awaited = (dg_awaited){code, .patience = code ? repertoire->patience
                                                   : fmax(2 * awaited->patience, repertoire->patience)};
}

static dg_code *kernel_of(kind *own, dg_compiler *compiler, dg_error *error)
{
    const dg_routine *routine = &own->recording.routine;
    const int count = routine->steps.count;
    if (count > DG_MOST_STEPS)
        return NULL;
    if (own->recording.kernel.code && count == own->compiled_count &&
        (!count ||
         memcmp(own->compiled_steps, routine->steps.items, (size_t)count * sizeof(dg_tape_node)) == 0))
        return own->recording.kernel.code;
    free(own->compiled_steps);
    own->compiled_steps =
        dg_duplicate(routine->steps.items, own->compiled_count = count, sizeof(dg_tape_node), error);
    return dg_compiler_code(compiler, dg_kernel_source(routine, error), count,
                            plain_steps(&own->recording, &own->recording.kernel), error);
}

static void renew(kind *own, dg_visit *visit, const dg_point_task *task)
{
    if (!visit->weights)
        *visit = dg_begin_visit(visit->batch);
    dg_error *error = &visit->workspace->error;
    const bool is_whole =
        !error->status &&
        dg_record_task(&own->recording, &visit->batch->worker->repertoire->recorder, visit, task);
    receive(visit->batch->worker->repertoire, &own->recording.kernel,
            is_whole ? kernel_of(own, visit->batch->worker->repertoire->compiler, error) : NULL);
}

const dg_recording *dg_recording_for(dg_visit *visit, const dg_point_task *task)
{
    const dg_batch *batch = visit->batch;
    kind *own = batch->is_ordinary & bit_of(task->purpose, task->request->part) ? kind_of(batch, task) : NULL;
    if (!own)
        return NULL;
    dg_awaited *kernel = &own->recording.kernel;
    const bool is_first = own->run != batch->worker->sweep->runs;
    own->run = batch->worker->sweep->runs;
    own->batches = is_first ? 1 : own->batches + 1;
    own->most_batches = dg_larger(own->most_batches, own->batches);
    if ((is_first && (kernel->code || dg_compiler_is_eager(batch->worker->repertoire->compiler))) ||
        (kernel->plain_points * task->count >= kernel->patience && own->most_batches >= LEAST_BATCHES))
        renew(own, visit, task);
    if (kernel->code)
        return &own->recording;
    kernel->plain_points += dg_batch_lanes(batch);
    return NULL;
}

/* It is first sought at once, since the kernel that needs it is waiting. */
dg_transfer_kernel *dg_transfer_for(const dg_batch *batch, const dg_recording *recording,
                                    const dg_chain *chain, int components)
{
    enum { STEPS_OF_A_LINK = 100 };
    dg_repertoire *repertoire = batch->worker->repertoire;
    dg_error *error = &batch->worker->workspace->error;
    const int number =
        dg_set_add(&repertoire->transfer_keys, (const uintptr_t[]){(uintptr_t)chain, components},
                   2 * sizeof(uintptr_t), error);
    while (number >= repertoire->transfers.count && DG_PUSH(repertoire->transfers, (dg_awaited){0}, error))
        continue;
    if (error->status)
        return NULL;
    dg_awaited *transfer = &repertoire->transfers.items[number];
    if (!transfer->code &&
        (transfer->plain_points += dg_batch_lanes(batch)) * components >= transfer->patience)
        receive(repertoire, transfer,
                dg_compiler_code(repertoire->compiler, dg_transfer_source(chain, components, error),
                                 STEPS_OF_A_LINK * chain->count, plain_steps(recording, transfer), error));
    return (dg_transfer_kernel *)transfer->code;
}
