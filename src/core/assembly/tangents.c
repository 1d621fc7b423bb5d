#include "core/assembly/tangents.h"

/* f0 += shift u, which adds shift times the mass matrix to the Jacobian: the M / dt of an implicit step. */
static void add_shift(const dg_assembler *assembler, const dg_visit *visit, const dg_points *at,
                      dg_terms *terms)
{
    double row[DG_MAX_WIDTH];
    for (int i = 0; i < visit->batch->layout.width; i++)
        row[i] = assembler->shifts[visit->batch->members[i]];
    const double *lanes = dg_batch_repeat(visit->batch, row);
    dg_record_cell_numbers(dg_recorder_of(visit->workspace), at->side, 0, lanes);
    const dg_dual shift = dg_dual_wrap(visit->workspace, DG_SCALAR, lanes, 0);
    for (int field = 0; field < at->field_count; field++)
        if (!dg_formulation_is_multiplier(assembler->formulation, field))
            terms[field].f0 = dg_fma(shift, at->fields[field].u, terms[field].f0);
}

static void note_tangents(dg_jet term, const double **row)
{
    for (int i = 0; term.pattern && i < term.pattern->count; i++) {
        const uint64_t factor = term.pattern->monomials[i].factors[0];
        if (dg_factor_level(factor) == DG_SEED_LEVEL)
            row[dg_factor_direction(factor)] = term.terms[i];
    }
}

static int term_count(const dg_visit *visit)
{
    return dg_seed_direction(visit->batch->worker->sweep->space, dg_batch_sides(visit->batch), 0, 0);
}

static void differentiate(const dg_visit *visit, const dg_point_task *task, const double **tangents)
{
    const dg_assembler *assembler = task->context;
    const dg_face face = dg_load_traces(visit, task->request, dg_conditions_of(visit->batch));
    dg_terms *terms = dg_assembler_terms(assembler, visit, &face);
    if (terms && assembler->shifts && visit->batch->kind == DG_CELLS)
        add_shift(assembler, visit, &face.sides[0], terms);
    const int count = term_count(visit);
    for (int i = 0; terms && i < count; i++, tangents += task->count / count)
        note_tangents(dg_term_of(assembler->space, terms, i), tangents);
}

static dg_point_task task_for(const dg_assembler *assembler, const dg_trace_request *request, int count)
{
    return (dg_point_task){DG_FOR_JACOBIAN, request, count, differentiate, assembler, assembler->shifts, 1};
}

const double **dg_point_tangents(const dg_assembler *assembler, const dg_visit *visit,
                                 const dg_trace_request *request, int directions)
{
    const dg_point_task task = task_for(assembler, request, term_count(visit) * directions);
    dg_visit begun = *visit;
    return request->seeding == DG_SEED_POINTS ? dg_point_results(&begun, &task)
                                              : dg_plain_results(visit, &task);
}

dg_sliced_results dg_sliced_tangents(const dg_assembler *assembler, dg_visit *visit,
                                     const dg_trace_request *request)
{
    const dg_point_task task = task_for(assembler, request, term_count(visit) * term_count(visit));
    return dg_slice_results(visit, &task);
}
