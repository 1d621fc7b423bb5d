#include "core/assembly/patches.h"
#include "core/assembly/selection.h"

#include <string.h>

dg_patch_list dg_select_patches(const dg_space *space, int field, bool faces, const dg_selection *selection,
                                dg_error *error)
{
    const dg_mesh *mesh = space->mesh;
    dg_patch_list patches = {0};
    bool *chosen = faces ? dg_select_halves(space, field, selection, NULL, error)
                         : dg_select_cells(space, selection, error);
    for (int i = 0; chosen && i < (faces ? dg_half_count(mesh) : mesh->cell_count); i++) {
        const dg_mesh_face *face = faces ? dg_face_of_half(mesh, i) : NULL;
        const int side = face ? i / mesh->faces.count : 0;
        const dg_patch patch =
            face ? (dg_patch){face->cells[side], face->placements[side]} : (dg_patch){i, -1};
        if (chosen[i] && patch.cell < mesh->cell_count)
            DG_PUSH(patches, patch, error);
    }
    free(chosen);
    if (!dg_any(mesh->communicator, patches.count, error))
        dg_fail(error, DG_BAD_INPUT, "the selection has no %s", faces ? "boundary faces" : "cells");
    return patches;
}

dg_placement dg_patch_placement(const dg_mesh *mesh, dg_patch patch)
{
    return patch.placement < 0 ? dg_identity_placement(mesh->cells[patch.cell].type)
                               : *dg_mesh_placement(mesh, patch.placement);
}

/* By Nanson's formula the normal is along J^-T times the reference normal. */
dg_spot_geometry dg_geometry_at(const dg_mesh *mesh, const dg_spot *spot)
{
    const dg_placement placement = dg_patch_placement(mesh, spot->patch);
    dg_spot_geometry result = {.x = {0}};
    double point[3], jacobian[3][3], inverse[3][3], reference[3] = {0};
    dg_place(&placement, spot->point, point);
    dg_cell_map(mesh, spot->patch.cell, point, result.x, jacobian);
    dg_invert_small(mesh->dim, jacobian, inverse);
    if (spot->patch.placement >= 0)
        dg_placement_normal(&placement, reference);
    for (int k = 0; k < mesh->dim; k++)
        for (int a = 0; a < mesh->dim; a++) {
            result.normal[k] += inverse[a][k] * reference[a];
            result.tangent[k] += jacobian[k][a] * placement.axes[0][a];
        }
    const double length = hypot(hypot(result.normal[0], result.normal[1]), result.normal[2]);
    for (int k = 0; length > 0 && k < mesh->dim; k++)
        result.normal[k] /= length;
    return result;
}

typedef struct evaluation {
    const dg_solution *solution;
    int field, size;
    const dg_function *function;
    const dg_spot *spots;
    double *values;
} evaluation;

static dg_dual normals_of(const evaluation *task, const dg_batch *batch, const dg_points *at)
{
    double *lanes = dg_scratch(at, at->dim * at->count, sizeof *lanes);
    for (int i = 0; lanes && i < at->count; i++) {
        const dg_spot_geometry own =
            dg_geometry_at(task->solution->space->mesh, &task->spots[batch->members[i]]);
        for (int k = 0; k < at->dim; k++)
            lanes[k * at->count + i] = own.normal[k];
    }
    return lanes ? dg_from_values(at, dg_vector_shape(at->dim), lanes) : DG_FAILED;
}

static void evaluate_batch(dg_visit *visit, void *context)
{
    const evaluation *task = context;
    const dg_trace_request request = dg_request_for(task->solution);
    dg_points at = dg_load_traces(visit, &request, NULL).sides[0];
    if (!visit->workspace->error.status && task->spots->patch.placement >= 0)
        at.normal = normals_of(task, visit->batch, &at);
    if (visit->workspace->error.status)
        return;
    const dg_state *state = &at.fields[task->field];
    const dg_dual value = dg_evaluate(task->function, &at, state->u, state->grad_u);
    if (dg_dual_size(value) != task->size)
        dg_expect(&at, value, dg_field_shape(task->size), "the value");
    for (int k = 0; k < task->size && !dg_is_plain_zero(value) && !visit->workspace->error.status; k++) {
        const double *lanes = dg_values(&at, value, k);
        for (int i = 0; lanes && i < visit->batch->count; i++)
            task->values[(ptrdiff_t)visit->batch->members[i] * task->size + k] = lanes[i];
    }
}

double *dg_evaluate_spots(const dg_solution *solution, int field, const dg_function *function,
                          const dg_spot_list *spots, int size, dg_error *error)
{
    enum { SPOTS_AT_ONCE = 2048 }; /* which bounds the memory for their bases */
    const dg_mesh *mesh = solution->space->mesh;
    double *values = dg_allocate((dg_index)spots->count * size, sizeof *values, error);
    dg_location *locations =
        dg_allocate(dg_smaller(spots->count + 1, SPOTS_AT_ONCE), sizeof *locations, error);
    for (int first = 0; dg_any(mesh->communicator, first < spots->count, error) && locations;) {
        const int taken = dg_smaller(spots->count - first, SPOTS_AT_ONCE);
        evaluation task = {solution,
                           field,
                           size,
                           function,
                           taken ? spots->items + first : NULL,
                           values + (ptrdiff_t)first * size};
        for (int i = 0; i < taken; i++) {
            const dg_placement placement = dg_patch_placement(mesh, task.spots[i].patch);
            locations[i].cell = task.spots[i].patch.cell;
            dg_place(&placement, task.spots[i].point, locations[i].point);
        }
        dg_sweep *sweep = dg_sweep_create(
            solution->space, &(dg_sweep_plan){.cells = true, .location_count = taken, .locations = locations},
            error);
        dg_sweep_run(sweep, evaluate_batch, &task, error);
        dg_sweep_destroy(sweep);
        first += taken;
    }
    free(locations);
    if (!error->status)
        return values;
    free(values);
    return NULL;
}

dg_dual dg_value_or_field(const dg_points *at, dg_dual u, dg_dual grad_u, void *data)
{
    return dg_function_is_set(data) ? dg_evaluate(data, at, u, grad_u) : u;
}

dg_dual dg_size_of_value(const dg_points *at, dg_dual u, dg_dual grad_u, void *data)
{
    return dg_number(dg_dual_size(dg_value_or_field(at, u, grad_u, data)));
}
