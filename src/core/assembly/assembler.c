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
    dg_halo_update(assembler->halo, u, error);
    return (dg_trace_request){u,
                              dg_halo_values(assembler->halo),
                              t,
                              assembler->load,
                              assembler->part,
                              .gradients = assembler->formulation->needs & DG_NEEDS_GRADIENT,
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

typedef struct residual_task {
    const dg_assembler *assembler;
    dg_trace_request request;
    double *residual;
    bool of_magnitudes;
} residual_task;

static void add_residual(dg_visit *visit, void *context)
{
    const residual_task *task = context;
    const dg_assembler *assembler = task->assembler;
    const dg_face face = dg_load_traces(visit, &task->request, dg_conditions_of(visit->batch));
    dg_terms *terms = dg_problem_terms(assembler->formulation, visit, &face);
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
    return dg_check_finite(space, task->residual, "the residual", error);
}

dg_status dg_assemble_residual(dg_assembler *assembler, double t, const double *u, double *residual,
                               dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(assembler && u && residual, error))
        return error->status;
    return assemble(
        &(residual_task){assembler, dg_assembler_request(assembler, t, u, error), residual, false}, error);
}

dg_status dg_assemble_magnitudes(dg_assembler *assembler, double t, const double *u, double *magnitudes,
                                 dg_error *error)
{
    return assemble(
        &(residual_task){assembler, dg_assembler_request(assembler, t, u, error), magnitudes, true}, error);
}
