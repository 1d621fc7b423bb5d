#include "core/assembly/traces.h"

#include "core/assembly/free_part.h"
#include "core/assembly/recorder.h"
#include "core/assembly/rotation.h"
#include "core/assembly/sides.h"

#include <string.h>

static const dg_space *space_of(const dg_visit *visit)
{
    return visit->batch->worker->sweep->space;
}

void dg_find_unknowns(const dg_side *side, const dg_trace_request *request, const double **cells)
{
    const dg_space *space = side->batch->worker->sweep->space;
    const dg_index own = space->offsets[space->mesh->cell_count];
    for (int i = 0; i < side->batch->layout.width; i++) {
        const dg_index offset = space->offsets[side->cells[i]];
        cells[i] = offset < own ? request->u + offset : request->ghosts + (offset - own);
    }
}

/* The unknowns of the cells of one side, as [unknown][width]. */
static double *gather(const dg_visit *visit, const dg_side *side, const dg_trace_request *request)
{
    const int width = visit->batch->layout.width, size = dg_space_cell_size(space_of(visit), side->cells[0]);
    double *coefficients = dg_workspace_doubles(visit->workspace, (dg_index)size * width);
    const double *cells[DG_MAX_WIDTH];
    dg_find_unknowns(side, request, cells);
    for (int first = 0; coefficients && first < width; first += DG_SLICE)
        visit->batch->worker->kernels->gather(size, cells + first, coefficients + first, width);
    return coefficients;
}

/* One component and its physical gradient, from its coefficients. */
static void interpolate(const dg_visit *visit, const dg_side *side, int field, int parts,
                        const double *coefficients, double *scratch, dg_jet jets[4])
{
    const dg_batch *batch = visit->batch;
    const ptrdiff_t lanes = dg_batch_lanes(batch);
    double *values = dg_workspace_doubles(visit->workspace, parts * lanes);
    if (values) {
        dg_table_interpolate(side->tables[field], parts > 1, batch->layout.width, coefficients, values,
                             scratch);
        if (parts > 1)
            batch->worker->kernels->push_forward(batch->layout, side->frames, values + lanes);
    }
    for (int part = 0; part < parts; part++)
        jets[part] = dg_jet_wrap(visit->workspace, values ? values + part * lanes : NULL);
}

static void seed_basis(const dg_visit *visit, const dg_side *side, int field, int parts, double *scratch,
                       dg_jet jets[4])
{
    dg_workspace *workspace = visit->workspace;
    const ptrdiff_t width = visit->batch->layout.width, size = side->tables[field]->size;
    double *unit = dg_workspace_doubles(workspace, size * width);
    for (int j = 0; unit && j < size; j++) {
        for (ptrdiff_t i = 0; i < size * width; i++)
            unit[i] = i / width == j;
        dg_jet basis[4];
        interpolate(visit, side, field, parts, unit, scratch, basis);
        for (int part = 0; part < parts; part++)
            jets[part] =
                dg_jet_fma(workspace, 1, basis[part], dg_jet_seed(workspace, DG_SEED_LEVEL, j), jets[part]);
    }
}

/* The value and the gradient of one component, with the seeds that the request asks for. */
static void load_component(const dg_visit *visit, int number, const dg_trace_request *request, int component,
                           const double *coefficients, double *scratch, dg_jet jets[4])
{
    const dg_space *space = space_of(visit);
    const dg_side *side = &visit->batch->sides[number];
    const int field = space->field_of[component], parts = request->gradients ? 1 + space->mesh->dim : 1;
    const ptrdiff_t first = side->unknowns->offsets[component];
    interpolate(visit, side, field, parts, coefficients + first * visit->batch->layout.width, scratch, jets);
    dg_record_state(dg_recorder_of(visit->workspace), number, component, parts, jets);
    for (int part = 0; request->seeding == DG_SEED_POINTS && part < parts; part++) {
        const dg_jet seed =
            dg_jet_seed(visit->workspace, DG_SEED_LEVEL, dg_seed_direction(space, number, component, part));
        jets[part] = dg_jet_add(visit->workspace, jets[part], seed);
    }
    if (request->seeding == DG_SEED_BASIS && request->side == number && request->component == component)
        seed_basis(visit, side, field, parts, scratch, jets);
}

/* The fields as the space holds them. An absent one is zero. */
static dg_state *load_side(const dg_visit *visit, int number, const dg_trace_request *request)
{
    dg_workspace *workspace = visit->workspace;
    const dg_space *space = space_of(visit);
    const dg_side *side = &visit->batch->sides[number];
    const int dim = space->mesh->dim;
    const double *coefficients = gather(visit, side, request);
    dg_state *states = dg_workspace_take(workspace, space->field_count, sizeof *states);
    for (int field = 0; coefficients && states && field < space->field_count; field++) {
        const int size = space->fields[field].size;
        dg_tensor *u = dg_tensor_create(workspace, dg_field_shape(size));
        dg_tensor *gradient = dg_tensor_create(workspace, dg_gradient_shape(size, dim));
        double *scratch = dg_workspace_doubles(workspace, dg_table_scratch(side->tables[field]) *
                                                              visit->batch->layout.width);
        if (!u || !gradient || !scratch)
            return NULL;
        for (int i = 0, c = space->first_components[field]; i < size; i++, c++) {
            dg_jet jets[4] = {{0}};
            if (side->tables[field])
                load_component(visit, number, request, c, coefficients, scratch, jets);
            u->entries[i] = jets[0];
            for (int k = 0; k < dim; k++) /* A gradient that was not asked for must not pass for zero. */
                gradient->entries[i * dim + k] =
                    request->gradients ? jets[1 + k] : dg_jet_constant((double)NAN);
        }
        const int degree = side->tables[field] ? side->unknowns->degrees[field] + request->degree_shift : 0;
        states[field] = (dg_state){dg_dual_of(u), dg_dual_of(gradient), .degree = degree};
    }
    return coefficients ? states : NULL;
}

/* The physical state for one in the variables of the space. `slope` gets du/dv, or 1. */
static dg_state to_physical(const dg_points *at, const dg_variables *variables, bool gradients,
                            dg_state state, dg_dual *slope)
{
    *slope = dg_number(1);
    if (!variables->physical)
        return state;
    const dg_dual v = gradients ? dg_variable(at, state.u) : state.u;
    state.u = dg_expect(at, variables->physical(variables, at, v), dg_dual_shape(v), "the changed variable");
    if (gradients) {
        *slope = dg_derivative(state.u, v);
        state.u = dg_release(state.u, v);
        state.grad_u = dg_dual_size(v) > 1 ? dg_dot(*slope, state.grad_u) : dg_mul(*slope, state.grad_u);
    }
    return state;
}

static dg_dual carry(dg_dual slope, dg_dual jump)
{
    return !slope.tensor ? jump : dg_dot(slope, jump);
}

/* The state outside one field: uB, with the gradient from inside and the jump, both carried over at uB. */
static dg_state boundary_state(const dg_points *at, const dg_variables *variables, const dg_bc *condition,
                               const dg_state *inner, dg_state unknown)
{
    const dg_dual given = dg_expect(at, condition->vtable->state(condition, at, inner),
                                    dg_dual_shape(inner->u), "the boundary state");
    const dg_dual inside = unknown.u;
    dg_dual slope;
    unknown.u = variables->unknown ? variables->unknown(variables, at, given) : given;
    dg_state outer = to_physical(at, variables, true, unknown, &slope);
    outer.u = given;
    outer.jump = carry(slope, dg_sub(inside, unknown.u));
    return outer;
}

/* Sets the outer state of a field, and returns the projector on its free part if that is wanted. */
static dg_dual apply_condition(const dg_points *at, int field, const dg_bc *condition, dg_state unknown,
                               bool wants_free_part, dg_state *outer)
{
    const dg_bc_vtable *slots = condition->vtable;
    const dg_state *inner = &at->fields[field];
    *outer = boundary_state(at, &at->side->batch->worker->sweep->space->fields[field].variables, condition,
                            inner, unknown);
    if (slots->gradient) {
        outer->grad_u = dg_expect(at, slots->gradient(condition, at, inner), dg_dual_shape(inner->grad_u),
                                  "the boundary gradient");
        outer->jump = dg_number(0);
    }
    return (wants_free_part || slots->is_closed) && !slots->gradient && !slots->filter
               ? dg_find_free_part(at, field, condition, &outer->jump)
               : dg_number(0);
}

dg_face dg_load_traces(const dg_visit *visit, const dg_trace_request *request, const dg_bc *const *conditions)
{
    const bool is_viscous = request->gradients;
    dg_trace_request on_boundary =
        *request; /* Any condition or law may use the gradient, and its faces are few. */
    on_boundary.gradients = true;
    request = conditions || (visit->batch->rules && visit->batch->rules->any_idle) ? &on_boundary : request;
    const dg_space *space = space_of(visit);
    const int sides = dg_batch_sides(visit->batch), count = space->field_count;
    dg_seed_parameter(visit->workspace, request->parameter);
    dg_face face = {.conditions = conditions};
    dg_state *unknown[2] = {0}, *physical[2];
    for (int side = 0; side < 2; side++) {
        dg_points *at = &face.sides[side];
        *at = visit->at[side < sides ? side : 0];
        at->t = dg_number(request->t);
        at->load = request->load;
        at->part = request->part;
        at->field_count = count;
        at->fields = physical[side] = dg_scratch(at, count, sizeof(dg_state));
        if (side < sides)
            unknown[side] = load_side(visit, side, request);
    }
    if (visit->workspace->error.status)
        return face;
    if (visit->batch->rotated) {
        dg_turn_fields(&face.sides[1], DG_TO_FIRST_FRAME, unknown[1]);
        face.sides[1].x = face.sides[0].x;
    }

    for (int field = 0; field < count; field++) {
        const bool goes_on = !(visit->batch->rules && visit->batch->rules->fields[field].is_idle);
        const dg_dual jump = sides == 2 && goes_on && request->gradients
                                 ? dg_sub(unknown[0][field].u, unknown[1][field].u)
                                 : dg_number(0);
        for (int side = 0; side < sides; side++) {
            dg_dual slope;
            const dg_variables *variables = visit->batch->sides[side].tables[field]
                                                ? &space->fields[field].variables
                                                : &(dg_variables){0};
            physical[side][field] =
                to_physical(&face.sides[side], variables, request->gradients, unknown[side][field], &slope);
            physical[side][field].jump = carry(slope, jump);
        }
    }
    if (sides == 1)
        memcpy(physical[1], physical[0], (size_t)count * sizeof(dg_state));
    dg_dual *free_parts = conditions ? dg_scratch(&face.sides[0], count, sizeof *free_parts) : NULL;
    const dg_points on_face = dg_on_face(&face.sides[0]);
    for (int field = 0; free_parts && field < count; field++)
        if (conditions[field] && conditions[field]->vtable->state) {
            free_parts[field] = apply_condition(&on_face, field, conditions[field], unknown[0][field],
                                                is_viscous, &physical[1][field]);
            physical[0][field].jump = physical[1][field].jump;
        }
    face.free_parts = free_parts;
    return face;
}

void dg_view_from(const dg_face *face, int side, dg_points view[2])
{
    for (int k = 0; k < 2; k++) {
        view[k] = face->sides[k ? 1 - side : side];
        view[k].normal = side ? dg_neg(view[k].normal) : view[k].normal;
        view[k].across = &view[1 - k];
    }
}

double *dg_integration_scratch(const dg_visit *visit, int side)
{
    dg_index rows = 0;
    for (int field = 0; field < space_of(visit)->field_count; field++) {
        const dg_index own = dg_table_scratch(visit->batch->sides[side].tables[field]);
        rows = own > rows ? own : rows;
    }
    const dg_layout layout = visit->batch->layout;
    return dg_workspace_doubles(visit->workspace,
                                (rows + (dg_index)(1 + layout.dim) * layout.points) * layout.width);
}

bool dg_integrate_component(const dg_visit *visit, int side, int field, const double *const terms[4],
                            double *out, double *scratch)
{
    const dg_batch *batch = visit->batch;
    const ptrdiff_t lanes = dg_batch_lanes(batch);
    const double *fluxes[3];
    bool has_f1 = false;
    for (int k = 0; k < batch->layout.dim; k++) {
        has_f1 |= terms[1 + k] != NULL;
        fluxes[k] = terms[1 + k] ? terms[1 + k] : visit->workspace->zeros;
    }
    if (terms[0])
        visit->workspace->kernels->product((int)lanes, 1, terms[0], visit->weights, NULL, scratch);
    if (has_f1)
        batch->worker->kernels->pull_back(batch->layout, batch->sides[side].frames, visit->weights, fluxes,
                                          scratch + lanes);
    if (terms[0] || has_f1)
        dg_table_integrate(batch->sides[side].tables[field], terms[0], has_f1, batch->layout.width,
                           terms[0] ? scratch : scratch + lanes, out,
                           scratch + (1 + batch->layout.dim) * lanes);
    return terms[0] || has_f1;
}

const double *dg_values_unless_zero(dg_workspace *workspace, dg_jet a)
{
    const dg_jet value = dg_jet_value(workspace, a);
    return dg_jet_is_zero(value) ? NULL : dg_jet_values(workspace, value);
}

void dg_add_integrals(const dg_visit *visit, int side, const dg_terms *terms, double *vector)
{
    const dg_space *space = space_of(visit);
    const dg_batch *batch = visit->batch;
    const dg_side *own = &batch->sides[side];
    const int dim = batch->layout.dim, width = batch->layout.width,
              size = dg_space_cell_size(space, own->cells[0]);
    double *integrals = dg_workspace_doubles(visit->workspace, (dg_index)size * width);
    double *scratch = dg_integration_scratch(visit, side);
    if (visit->workspace->error.status)
        return;

    for (int c = 0; c < space->component_count; c++) {
        const int field = space->field_of[c];
        if (!own->tables[field])
            continue;
        const double *lanes[4] = {0};
        for (int part = 0; part <= dim; part++)
            lanes[part] = dg_values_unless_zero(
                visit->workspace, dg_term_of(space, terms, dg_seed_direction(space, 0, c, part)));
        double *out = integrals + (ptrdiff_t)own->unknowns->offsets[c] * width;
        if (!dg_integrate_component(visit, side, field, lanes, out, scratch))
            memset(out, 0, (size_t)own->tables[field]->size * (size_t)width * sizeof *out);
    }
    for (int first = 0; first < width; first += DG_SLICE) {
        double *cells[DG_SLICE];
        for (int i = 0; i < DG_SLICE; i++)
            cells[i] = first + i < batch->count ? vector + space->offsets[own->cells[first + i]] : NULL;
        batch->worker->kernels->scatter(size, integrals + first, width, cells, 0);
    }
}

double dg_visit_integral(const dg_visit *visit, dg_dual integrand)
{
    const dg_layout layout = visit->batch->layout;
    const double *values = dg_jet_values(visit->workspace, dg_jet_of(integrand, 0));
    double sum = 0;
    for (int q = 0; q < layout.points; q++)
        for (int i = 0; i < visit->batch->count; i++)
            sum += visit->weights[q * layout.width + i] * values[q * layout.width + i];
    return sum;
}
