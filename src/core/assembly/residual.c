/* The residual, and the other vectors that are sums of its terms. */
#include "core/assembly/assembler.h"
#include "core/assembly/lifetimes.h"
#include "core/assembly/replay.h"
#include "core/traps.h"

#include <string.h>

typedef struct residual_task {
    const dg_assembler *assembler;
    dg_trace_request request;
    double *residual;
    bool of_magnitudes;
    const double *sizes; /* for capacities */
    dg_finisher finisher;
    atomic_bool is_spoiled; /* some entry is not finite */
} residual_task;

/* The sum of |df/du_c| sizes[c], where a change in a gradient is one of that size across the cell. */
static dg_dual sensitivity_of(const residual_task *task, const dg_points *at, dg_dual f)
{
    const dg_space *space = task->assembler->space;
    dg_tensor *result = dg_tensor_create(at->workspace, dg_dual_shape(f));
    for (int i = 0; result && i < dg_dual_size(f); i++) {
        dg_dual sum = dg_number(0);
        for (int c = 0; c < space->component_count; c++)
            for (int part = 0; part <= at->dim; part++) {
                const dg_jet slope = dg_jet_pick(at->workspace, DG_PLAN_PARTIAL, dg_jet_of(f, i),
                                                 DG_SEED_LEVEL, dg_seed_direction(space, 0, c, part));
                const dg_dual magnitude = dg_abs(dg_scalar_of(at->workspace, slope));
                if (!dg_jet_is_zero(slope))
                    sum = dg_fma(task->sizes[c], part ? dg_div(magnitude, at->h) : magnitude, sum);
            }
        result->entries[i] = dg_jet_of(sum, 0);
    }
    return dg_dual_of(result);
}

static void add_plainly(const dg_visit *visit, const residual_task *task)
{
    const dg_assembler *assembler = task->assembler;
    const dg_face face = dg_load_traces(visit, &task->request, dg_conditions_of(visit->batch));
    dg_terms *terms = dg_assembler_terms(assembler, visit, &face);
    for (int field = 0; task->sizes && terms && field < assembler->space->field_count; field++)
        if (!dg_is_plain_zero(terms[field].f0))
            terms[field].f0 = sensitivity_of(task, &face.sides[0], terms[field].f0);
    for (int i = 0;
         task->of_magnitudes && terms && i < dg_batch_sides(visit->batch) * assembler->space->field_count;
         i++)
        terms[i] = (dg_terms){dg_abs(terms[i].f0), dg_number(0)};
    for (int i = 0;
         task->request.parameter && terms && i < dg_batch_sides(visit->batch) * assembler->space->field_count;
         i++)
        terms[i] = (dg_terms){dg_by_parameter(terms[i].f0), dg_by_parameter(terms[i].f1)};
    for (int side = 0; terms && side < dg_batch_sides(visit->batch);
         side++, terms += assembler->space->field_count)
        if (visit->batch->sides[side].owned)
            dg_add_integrals(visit, side, terms, task->residual);
}

static void evaluate_terms(const dg_visit *visit, const dg_point_task *task, const double **results)
{
    const dg_assembler *assembler = task->context;
    const dg_face face = dg_load_traces(visit, task->request, dg_conditions_of(visit->batch));
    const dg_terms *terms = dg_assembler_terms(assembler, visit, &face);
    for (int i = 0; terms && i < task->count; i++)
        results[i] = dg_values_unless_zero(visit->workspace, dg_term_of(assembler->space, terms, i));
}

static void add_integrals(dg_batch *batch, const residual_task *task)
{
    const dg_point_task terms = {DG_FOR_RESIDUAL, &task->request,
                                 dg_seed_direction(task->assembler->space, dg_batch_sides(batch), 0, 0),
                                 evaluate_terms, .context = task->assembler};
    if (!task->of_magnitudes && !task->sizes && !task->request.parameter &&
        dg_replay_integrals(batch, &terms, task->residual))
        return;
    const dg_visit visit = dg_begin_visit(batch);
    if (!visit.workspace->error.status)
        add_plainly(&visit, task);
}

static void close_cells(residual_task *task, const dg_batch *cells)
{
    const double *given = task->of_magnitudes ? NULL : task->assembler->step.given;
    bool is_finite = true;
    for (dg_cell_run run = {0}; dg_next_run(cells, &run);) {
        double *own = task->residual + run.first;
        if (given)
            task->assembler->vectors->combine(run.count, 1, own, -1, given + run.first, own);
        is_finite &= task->assembler->vectors->all_finite(run.count, own);
    }
    if (!is_finite)
        task->is_spoiled = true;
    else if (task->finisher.finish)
        task->finisher.finish(task->finisher.context, cells);
}

static void take_batch(dg_batch *batch, void *context)
{
    residual_task *task = context;
    for (const dg_batch *cells = batch->opens; cells; cells = cells->next_opened)
        for (dg_cell_run run = {0}; dg_next_run(cells, &run);)
            memset(task->residual + run.first, 0, (size_t)run.count * sizeof(double));
    if (!dg_is_skipped(batch))
        add_integrals(batch, task);
    for (const dg_batch *cells = batch->closes; cells && !batch->worker->workspace->error.status;
         cells = cells->next_closed)
        close_cells(task, cells);
}

static dg_status assemble(residual_task *task, dg_error *error)
{
    const dg_space *space = task->assembler->space;
    dg_sweep_batches(task->assembler->sweep, take_batch, task, error);
    if (!dg_any(dg_ranks_of(space), task->is_spoiled, error))
        return error->status;
    return dg_check_finite(space, task->residual,
                           task->assembler->step.without_operator ? "the storage" : "the residual", error);
}

dg_status dg_assemble_and_finish(dg_assembler *assembler, double t, const double *u, double *residual,
                                 dg_finisher finisher, dg_error *error)
{
    return assemble(&(residual_task){assembler, dg_assembler_request(assembler, t, u, error), residual,
                                     .finisher = finisher},
                    error);
}

dg_status dg_assemble_residual(dg_assembler *assembler, double t, const double *u, double *residual,
                               dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(assembler && u && residual, error))
        return error->status;
    return dg_assemble_and_finish(assembler, t, u, residual, (dg_finisher){0}, error);
}

dg_status dg_assemble_by_parameter(dg_assembler *assembler, double t, const double *u,
                                   const dg_parameter *parameter, double *derivative, dg_error *error)
{
    residual_task task = {assembler, dg_assembler_request(assembler, t, u, error), .residual = derivative};
    task.request.parameter = parameter;
    return assemble(&task, error);
}

dg_status dg_assemble_magnitudes(dg_assembler *assembler, double t, const double *u, double *magnitudes,
                                 dg_error *error)
{
    return assemble(&(residual_task){assembler, dg_assembler_request(assembler, t, u, error), magnitudes,
                                     .of_magnitudes = true},
                    error);
}

dg_status dg_assemble_capacities(dg_assembler *assembler, int order, double t, const double *u,
                                 const double *sizes, double *out, dg_error *error)
{
    const dg_step_terms step = assembler->step;
    assembler->step = (dg_step_terms){{order == 1, order == 2}, .without_operator = true};
    residual_task task = {assembler, dg_assembler_request(assembler, t, u, error), out, .sizes = sizes};
    task.request.seeding = sizes ? DG_SEED_POINTS : DG_SEED_NOTHING;
    assemble(&task, error);
    assembler->step = step;
    assembler->sweep->skips_faces = false;
    return error->status;
}

dg_status dg_assemble_storage(dg_assembler *assembler, int order, double t, const double *u, double *out,
                              dg_error *error)
{
    return dg_assemble_capacities(assembler, order, t, u, NULL, out, error);
}
