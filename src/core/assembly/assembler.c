/* The assembler's life, and the residual. */
#include "core/assembly/assembler.h"
#include "core/assembly/rotation.h"
#include "core/traps.h"

#include "core/text.h"

#include <string.h>

dg_assembler *dg_assembler_create(dg_problem *problem, const dg_space *space, dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(problem && space, error))
        return NULL;
    dg_assembler *assembler = dg_allocate(1, sizeof *assembler, error);
    if (!assembler)
        return NULL;
    *assembler = (dg_assembler){problem->formulation, dg_space_retain(space),
                                dg_problem_bind(problem, space, error), .load = 1};
    dg_sweep_plan plan = dg_problem_plan(problem, space);
    plan.cells = plan.interior_faces = plan.boundary_faces = plan.lasting = true;
    dg_plan_conditions(&plan, &assembler->conditions);
    assembler->sweep = dg_sweep_create(space, &plan, error);
    if (assembler->sweep)
        assembler->sweep->allows_projection = problem->formulation->needs & DG_NEEDS_PROJECTION;
    if (assembler->sweep && problem->formulation->needs & DG_NEEDS_LIFTING)
        assembler->sweep->mass = assembler->mass = dg_mass_create(space, error);
    if (assembler->sweep && problem->formulation->needs & DG_NEEDS_LIMITER)
        assembler->sweep->mean_squares = assembler->mean_squares =
            dg_allocate(space->component_count, sizeof(double), error);
    if (assembler->sweep)
        assembler->sweep->starts_vector = assembler->starts_vector =
            dg_find_turning_vectors(problem->formulation, space, error);
    assembler->halo = dg_halo_create(space->mesh, space->offsets, error);
    if (!error->status)
        return assembler;
    dg_assembler_destroy(assembler);
    return NULL;
}

void dg_assembler_destroy(dg_assembler *assembler)
{
    if (!assembler)
        return;
    dg_sweep_destroy(assembler->sweep);
    dg_mass_destroy(assembler->mass);
    free(assembler->mean_squares);
    free(assembler->starts_vector);
    dg_halo_destroy(assembler->halo);
    dg_conditions_free(&assembler->conditions);
    dg_space_destroy(assembler->space);
    free(assembler);
}

void dg_assembler_refresh(dg_assembler *assembler)
{
    assembler->sweep->epoch++;
}

/* The mean square of each basis function is 1. A field with a change of variables gets no size. */
void dg_assembler_observe(dg_assembler *assembler, const double *u, dg_error *error)
{
    const dg_space *space = assembler->space;
    double *squares = assembler->mean_squares;
    if (!squares)
        return;
    memset(squares, 0, (size_t)space->component_count * sizeof *squares);
    for (int cell = 0; cell < space->mesh->cell_count; cell++)
        for (int c = 0; c < space->component_count; c++) {
            double sum = 0;
            for (int i = dg_component_range(space, cell, c).count; i > 0; i--, u++)
                sum += *u * *u;
            if (!space->fields[space->field_of[c]].variables.physical)
                squares[c] += sum * space->mesh->cells[cell].measure / space->mesh->measure;
        }
    dg_reduce(dg_ranks_of(space), DG_SUM, space->component_count, squares, error);
}

dg_trace_request dg_assembler_request(const dg_assembler *assembler, double t, const double *u,
                                      dg_error *error)
{
    const bool has_step = assembler->step.rates[0] != 0 || assembler->step.rates[1] != 0;
    assembler->sweep->skips_faces = assembler->step.without_operator;
    dg_halo_update(assembler->halo, u, error);
    return (dg_trace_request){u,
                              dg_halo_values(assembler->halo),
                              t,
                              assembler->load,
                              assembler->part,
                              .gradients = assembler->formulation->needs & DG_NEEDS_GRADIENT ||
                                           (has_step && assembler->sweep->storage->terms.count),
                              .degree_shift = assembler->degree_shift};
}

dg_status dg_check_finite(const dg_space *space, const double *vector, const char *what, dg_error *error)
{
    const dg_index size = error->status ? 0 : dg_space_size(space);
    double poison = 0; /* 0 times a number is 0, and times anything else NaN. */
#pragma omp parallel for simd simdlen(16) reduction(+ : poison) if (parallel : size > 100000)
    for (dg_index i = 0; i < size; i++)
        poison += 0 * vector[i];
    for (int cell = 0; poison != 0 && !error->status && cell < space->mesh->cell_count; cell++)
        for (dg_index i = space->offsets[cell]; i < space->offsets[cell + 1]; i++)
            if (!isfinite(vector[i])) {
                double x[3];
                dg_point_text place;
                dg_mesh_cell_centre(space->mesh, cell, x);
                dg_fail(error, DG_BAD_STATE, "%s is %s in the cell at %s", what,
                        isnan(vector[i]) ? "NaN" : "infinite", dg_format_point(&place, space->mesh->dim, x));
            }
    return DG_AGREE(dg_ranks_of(space), error);
}

dg_terms *dg_assembler_terms(const dg_assembler *assembler, const dg_visit *visit, const dg_face *face)
{
    const dg_step_terms *step = &assembler->step;
    const dg_points *at = &face->sides[0];
    dg_terms *terms = step->without_operator ? dg_scratch(at, at->field_count, sizeof *terms)
                                             : dg_problem_terms(assembler->formulation, visit, face);
    for (int order = 1; terms && visit->batch->kind == DG_CELLS && order <= DG_STORAGE_ORDERS; order++)
        for (int field = 0; step->rates[order - 1] != 0 && field < at->field_count; field++)
            if (!step->only_leading || order == dg_order_at(at, field))
                terms[field].f0 =
                    dg_fma(step->rates[order - 1], dg_storage_at(at, field, order), terms[field].f0);
    return visit->workspace->error.status ? NULL : terms;
}

typedef struct residual_task {
    const dg_assembler *assembler;
    dg_trace_request request;
    double *residual;
    bool of_magnitudes;
    const double *sizes; /* for capacities */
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

static void add_residual(dg_visit *visit, void *context)
{
    const residual_task *task = context;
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
    for (int side = 0; terms && side < dg_batch_sides(visit->batch);
         side++, terms += assembler->space->field_count)
        if (visit->batch->sides[side].owned)
            dg_add_integrals(visit, side, terms, task->residual);
}

static dg_status assemble(const residual_task *task, dg_error *error)
{
    const dg_space *space = task->assembler->space;
    memset(task->residual, 0, (size_t)dg_space_size(space) * sizeof *task->residual);
    dg_sweep_run(task->assembler->sweep, add_residual, (void *)task, error);
    const double *given = task->of_magnitudes ? NULL : task->assembler->step.given;
    for (dg_index i = 0; given && i < dg_space_size(space); i++)
        task->residual[i] -= given[i];
    return dg_check_finite(space, task->residual,
                           task->assembler->step.without_operator ? "the storage" : "the residual", error);
}

dg_status dg_assemble_residual(dg_assembler *assembler, double t, const double *u, double *residual,
                               dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(assembler && u && residual, error))
        return error->status;
    return assemble(
        &(residual_task){assembler, dg_assembler_request(assembler, t, u, error), .residual = residual},
        error);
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
