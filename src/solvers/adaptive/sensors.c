#include "solvers/adaptive/sensors.h"

#include "core/assembly/traces.h"
#include "core/mesh/halo.h"
#include "solvers/adaptive/modes.h"

#include <math.h>

/* ---- A function ---- */

typedef struct search {
    dg_trace_request request;
    int field;
    dg_function function;
    double *maxima;
} search;

static void search_cells(dg_visit *visit, void *context)
{
    const search *task = context;
    const dg_batch *batch = visit->batch;
    const dg_points at = dg_load_traces(visit, &task->request, NULL).sides[0];
    if (visit->workspace->error.status ||
        !dg_is_present(batch->worker->sweep->space, batch->sides[0].cells[0], task->field))
        return;
    const dg_state *state = &at.fields[task->field];
    const dg_dual value = dg_evaluate(&task->function, &at, state->u, state->grad_u);
    const double *values =
        dg_values(&at, dg_expect(&at, value, dg_dual_shape(dg_number(0)), "the indicator"), 0);
    for (int lane = 0; values && lane < at.count; lane++) {
        if (lane % batch->layout.width >= batch->count)
            continue;
        double *maximum = &task->maxima[batch->sides[0].cells[lane % batch->layout.width]];
        *maximum = fmax(*maximum, fabs(values[lane]));
        if (!isfinite(values[lane]))
            dg_fail(&visit->workspace->error, DG_BAD_STATE, "the indicator is not finite");
    }
}

double *dg_cell_maxima(dg_problem *problem, const dg_solution *solution, int field, dg_function function,
                       dg_error *error)
{
    const dg_space *space = solution->space;
    search task = {dg_request_for(solution), field, function,
                   dg_allocate(space->mesh->cell_count, sizeof(double), error)};
    dg_sweep *sweep = dg_sweep_create(space,
                                      &(dg_sweep_plan){.cells = true,
                                                       .quadrature_degree = 2 * space->degree + 1,
                                                       .storage = &problem->storage},
                                      error);
    if (sweep)
        dg_sweep_run(sweep, search_cells, &task, error);
    dg_sweep_destroy(sweep);
    return task.maxima;
}

/* ---- Roughness ---- */

/* The range of the cells' means, or more if a cell's own part is larger. A vector's components share the
 * greatest of theirs, and a range below a millionth of the values counts as none. */
static double *find_ranges(const dg_problem *problem, const dg_solution *solution, dg_error *error)
{
    const double faint = 1e-6;
    const dg_space *space = solution->space;
    const ptrdiff_t count = space->component_count;
    double *ranges = dg_allocate(3 * count, sizeof *ranges, error);
    if (DG_AGREE(dg_ranks_of(space), error))
        return ranges;
    double *highs = ranges + count, *negated_lows = highs + count;
    for (int c = 0; c < count; c++) {
        highs[c] = negated_lows[c] = -HUGE_VAL;
        for (int cell = 0; cell < space->mesh->cell_count; cell++) {
            const dg_range own = dg_component_range(space, cell, c);
            for (int i = 1; i < own.count; i++)
                ranges[c] = fmax(ranges[c], fabs(solution->values[own.first + i]));
            highs[c] = own.count ? fmax(highs[c], solution->values[own.first]) : highs[c];
            negated_lows[c] =
                own.count ? fmax(negated_lows[c], -solution->values[own.first]) : negated_lows[c];
        }
    }
    dg_reduce(dg_ranks_of(space), DG_MAX, 3 * (int)count, ranges, error);
    bool starts_vector[DG_MAX_COMPONENTS] = {false};
    for (int field = 0; field < space->field_count; field++) {
        const int first = space->first_components[field], end = space->first_components[field + 1];
        dg_find_vectors(space, field, dg_formulation_parts(problem->formulation, field),
                        starts_vector + first, error);
        double size = 0;
        for (int c = first; c < end; c++)
            size = fmax(size, fmax(highs[c], negated_lows[c]));
        for (int c = first; c < end; c++)
            ranges[c] = fmax(fmax(ranges[c], highs[c] + negated_lows[c]), faint * size);
    }
    for (int c = 0; c < count; c++)
        for (int k = 1; starts_vector[c] && k < 2 * space->mesh->dim; k++)
            ranges[c + k % space->mesh->dim] =
                fmax(ranges[c + k % space->mesh->dim], ranges[c + (k - 1) % space->mesh->dim]);
    return ranges;
}

typedef struct tracer {
    const dg_solution *solution;
    const double *ghosts;
    double **bases; /* [placements][degrees]: at the centre of the face */
} tracer;

static double at_centre(const tracer *t, const dg_mesh_face *face, int side, int component, dg_error *error)
{
    const dg_space *space = t->solution->space;
    const int cell = face->cells[side], degree = dg_space_degree(space, cell, space->field_of[component]);
    const dg_range range = dg_component_range(space, cell, component);
    double **basis = &t->bases[face->placements[side] * (DG_MAX_DEGREE + 1) + degree], sum = 0, point[3];
    if (!*basis && (*basis = dg_allocate(range.count, sizeof(double), error))) {
        const dg_placement *placement = dg_mesh_placement(space->mesh, face->placements[side]);
        dg_reference_centre(placement->from, point);
        dg_place(placement, point, point);
        dg_basis_evaluate(placement->into, degree, point, *basis, 0);
    }
    const double *u = cell < space->mesh->cell_count ? t->solution->values + range.first
                                                     : t->ghosts + (range.first - dg_space_size(space));
    for (int i = 0; *basis && i < range.count; i++)
        sum += (*basis)[i] * u[i];
    return sum;
}

/* Between regions the state may jump by right, and across a rotation its vectors do. A jump is worth less
 * than a mode, since the basis functions are largest on the faces. */
static void add_jumps(const tracer *t, const double *ranges, double *roughness, dg_error *error)
{
    const dg_space *space = t->solution->space;
    const dg_mesh *mesh = space->mesh;
    for (const dg_mesh_face *face = mesh->faces.items; face < mesh->faces.items + mesh->faces.count; face++) {
        double rotation[3][3], jump = 0;
        if (dg_on_boundary(face) || mesh->cells[face->cells[0]].tag != mesh->cells[face->cells[1]].tag ||
            dg_face_rotation(mesh, face, rotation))
            continue;
        for (int c = 0; c < space->component_count; c++)
            if (ranges[c] > 0 && dg_is_present(space, face->cells[0], space->field_of[c]))
                jump = fmax(jump, fabs(at_centre(t, face, 0, c, error) - at_centre(t, face, 1, c, error)) /
                                      ranges[c]);
        for (int side = 0; side < 2; side++)
            if (face->cells[side] < mesh->cell_count)
                roughness[face->cells[side]] =
                    fmax(roughness[face->cells[side]], jump / (2 * space->degree + 1));
    }
}

double *dg_cell_roughness(dg_problem *problem, const dg_solution *solution, dg_error *error)
{
    const dg_space *space = solution->space;
    const int tables = space->mesh->placements.members.count * (DG_MAX_DEGREE + 1);
    double *ranges = find_ranges(problem, solution, error);
    dg_halo *halo = dg_halo_create(space->mesh, space->offsets, error);
    if (halo)
        dg_halo_update(halo, solution->values, error);
    double **bases = dg_allocate(tables, sizeof *bases, error);
    double *roughness = dg_allocate(space->mesh->cell_count, sizeof *roughness, error);
    for (int cell = 0; roughness && cell < space->mesh->cell_count; cell++)
        for (int c = 0; c < space->component_count; c++)
            if (ranges[c] > 0)
                roughness[cell] =
                    fmax(roughness[cell], dg_decay_of(space, solution->values, cell, c).top / ranges[c]);
    if (roughness)
        add_jumps(&(tracer){solution, dg_halo_values(halo), bases}, ranges, roughness, error);
    for (int i = 0; bases && i < tables; i++)
        free(bases[i]);
    free((void *)bases);
    dg_halo_destroy(halo);
    free(ranges);
    return roughness;
}
