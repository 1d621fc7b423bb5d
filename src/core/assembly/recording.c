#include "core/assembly/recording.h"

static void add_output(dg_recording *recording, dg_tape *tape, dg_operand operand)
{
    dg_tape_add_effect(tape, DG_OP_OUTPUT, operand < 0 ? dg_tape_constant(tape, 0) : operand,
                       recording->output_count++);
}

/* The values, and the gradient, are integrated for all components of a field or for none. */
static int add_integrands(dg_recording *recording, dg_recorder *recorder, int side, int field,
                          const double *const *results)
{
    const dg_space *space = recorder->batch->worker->sweep->space;
    const int parts = 1 + space->mesh->dim,
              size = recorder->batch->sides[side].tables[field] ? space->fields[field].size : 0;
    const double *const *terms = results + dg_seed_direction(space, side, space->first_components[field], 0);
    int used = 0;
    for (int i = 0; i < size * parts; i++)
        used |= !terms[i] ? 0 : i % parts ? DG_GRADIENT : DG_VALUES;
    for (int c = 0; c < size; c++, terms += parts) {
        dg_operand integrands[4];
        dg_record_pull_back(recorder, side, terms, integrands);
        for (int part = 0; part < parts; part++)
            if (used & (part ? DG_GRADIENT : DG_VALUES))
                add_output(recording, &recorder->tape, integrands[part]);
    }
    return used;
}

static void add_distinct_results(dg_recording *recording, dg_tape *tape, int count,
                                 const double *const *results)
{
    dg_set distinct = {0};
    for (int i = 0; i < count; i++) {
        const dg_operand operand = dg_tape_operand(tape, results[i]);
        const int number = operand < 0 ? -1 : dg_set_add(&distinct, &operand, sizeof operand, &tape->error);
        if (number == recording->output_count)
            add_output(recording, tape, operand);
        DG_PUSH(recording->outputs, number, &tape->error);
    }
    dg_set_free(&distinct);
}

static void list_inputs(dg_recording *recording, const dg_recorder *recorder, dg_error *error)
{
    const dg_space *space = recorder->batch->worker->sweep->space;
    for (int i = 0; i < recording->routine.inputs.count; i++) {
        const dg_source *source = recorder->sources.members.items[recording->routine.inputs.items[i]].key;
        DG_PUSH(recording->sources, *source, error);
        if (source->kind == DG_FROM_STATE)
            recording->uses.items[source->side * space->field_count + space->field_of[source->index]].read |=
                DG_VALUES | (source->part ? DG_GRADIENT : 0);
    }
    for (int i = 0; i < recorder->recalls.count; i++)
        DG_PUSH(recording->recalls, recorder->recalls.items[i], error);
}

bool dg_record_task(dg_recording *recording, dg_recorder *recorder, const dg_visit *visit,
                    const dg_point_task *task)
{
    dg_error *error = &visit->workspace->error;
    const double **results = dg_scratch(visit->at, task->count, sizeof *results);
    if (!results)
        return false;
    dg_recorder_start(recorder, visit);
    task->evaluate(visit, task, results);
    visit->workspace->tape = NULL;
    recording->sources.count = recording->recalls.count = recording->uses.count = recording->outputs.count =
        recording->output_count = 0;
    recording->vector_size = dg_best_kernels()->vector_size;
    const bool integrates = task->purpose == DG_FOR_RESIDUAL;
    for (int side = 0; !error->status && side < dg_batch_sides(visit->batch); side++)
        for (int field = 0; field < visit->batch->worker->sweep->space->field_count; field++) {
            const int integrated = integrates ? add_integrands(recording, recorder, side, field, results) : 0;
            DG_PUSH(recording->uses, (dg_field_use){.integrated = integrated}, error);
        }
    if (!error->status && !integrates)
        add_distinct_results(recording, &recorder->tape, task->count, results);
    if (error->status || !dg_routine_from_tape(&recording->routine, &recorder->tape, error))
        return false;
    list_inputs(recording, recorder, error);
    return !error->status;
}

void dg_recording_free(dg_recording *recording)
{
    dg_routine_free(&recording->routine);
    free(recording->sources.items);
    free(recording->recalls.items);
    free(recording->uses.items);
    free(recording->outputs.items);
}
