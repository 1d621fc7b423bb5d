#include "core/assembly/functional.h"

#include "core/assembly/mass.h"
#include "core/assembly/problem.h"
#include "core/traps.h"

typedef struct integration {
    const dg_functional *functional;
    const dg_space *space;
    const dg_formulation *formulation;
    int momentum; /* the first component of the field's only vector; -1 without one */
    dg_conditions conditions;
    dg_trace_request request;
    double *sums; /* by worker */
    double *gradient;
} integration;

static bool is_force(const dg_functional *functional)
{
    return functional->kind >= DG_FORCE;
}

/* The scheme's numerical flux through the wall, penalty included. Its inviscid part is what is left with no
 * gradient and no jump. */
static dg_dual wall_flux(const integration *task, const dg_visit *visit, dg_face face, bool inviscid)
{
    for (int side = 0; inviscid && side < 2; side++) {
        dg_points *at = &face.sides[side];
        dg_state *fields = dg_scratch(at, at->field_count, sizeof *fields);
        if (!fields)
            return DG_FAILED;
        for (int i = 0; i < at->field_count; i++)
            fields[i] = (dg_state){at->fields[i].u, dg_mul(0.0, at->fields[i].grad_u),
                                   dg_mul(0.0, at->fields[i].u), .degree = at->fields[i].degree};
        at->fields = fields;
    }
    const dg_terms *terms = dg_problem_terms(task->formulation, visit, &face);
    return terms ? terms[task->functional->field].f0 : DG_FAILED;
}

static dg_dual integrand(const integration *task, const dg_visit *visit, const dg_face *face)
{
    const dg_functional *functional = task->functional;
    const dg_points *at = &face->sides[0];
    const dg_state *state = &at->fields[functional->field];
    const dg_dual value = dg_evaluate(&functional->function, at, state->u, state->grad_u);
    if (!is_force(functional))
        return dg_expect(at, value, DG_SCALAR, "the integrand");

    dg_dual flux = wall_flux(task, visit, *face, functional->kind == DG_PRESSURE_FORCE);
    if (functional->kind == DG_VISCOUS_FORCE)
        flux = dg_sub(flux, wall_flux(task, visit, *face, true));
    if (task->momentum >= 0 && dg_dual_size(value) != dg_dual_size(flux) && !dg_is_plain_zero(flux))
        flux = dg_slice(flux, task->momentum, at->dim);
    return dg_inner(flux, dg_expect(at, value, dg_dual_shape(flux), "the direction of the force"));
}

static dg_jet partial_derivative(const dg_visit *visit, dg_jet value, int direction)
{
    return dg_jet_pick(visit->workspace, DG_PLAN_PARTIAL, value, DG_SEED_LEVEL, direction);
}

/* The derivative of the integral of j(u, grad u) has the form of a residual, with f0 = dj/du and
 * f1 = dj/d(grad u). */
static void add_pointwise_gradient(const integration *task, const dg_visit *visit, dg_jet value)
{
    const dg_space *space = task->space;
    const int dim = space->mesh->dim;
    dg_terms *terms = dg_scratch(&visit->at[0], space->field_count, sizeof *terms);
    for (int field = 0; terms && field < space->field_count; field++) {
        const int size = space->fields[field].size;
        dg_tensor *f0 = dg_tensor_create(visit->workspace, dg_field_shape(size));
        dg_tensor *f1 = dg_tensor_create(visit->workspace, dg_gradient_shape(size, dim));
        for (int i = 0; f0 && f1 && i < size; i++) {
            const int component = space->first_components[field] + i;
            f0->entries[i] = partial_derivative(visit, value, dg_seed_direction(space, 0, component, 0));
            for (int k = 0; k < dim; k++)
                f1->entries[i * dim + k] =
                    partial_derivative(visit, value, dg_seed_direction(space, 0, component, 1 + k));
        }
        terms[field] = (dg_terms){dg_dual_of(f0), dg_dual_of(f1)};
    }
    if (terms)
        dg_add_integrals(visit, 0, terms, task->gradient);
}

/* With a lifting the tangents must be by the unknowns themselves. */
static void add_lifted_gradient(const integration *task, dg_visit *visit)
{
    dg_batch *batch = visit->batch;
    const dg_side *side = &batch->sides[0];
    dg_trace_request request = task->request;
    request.seeding = DG_SEED_BASIS;
    for (; request.component < task->space->component_count && !visit->workspace->error.status;
         request.component++) {
        const dg_component *component = &task->space->components[request.component];
        *visit = dg_begin_visit(batch);
        const dg_face face = dg_load_traces(visit, &request, dg_conditions_of(&task->conditions, batch));
        const dg_jet value =
            visit->workspace->error.status ? dg_jet_constant(0) : dg_jet_of(integrand(task, visit, &face), 0);
        for (int j = 0; value.pattern && j < component->sizes[side->type]; j++) {
            const double *slope = dg_jet_values(visit->workspace, partial_derivative(visit, value, j));
            for (int lane = 0; lane < dg_batch_lanes(batch); lane++)
                if (lane % batch->layout.width < batch->count)
                    task->gradient[task->space->offsets[side->cells[lane % batch->layout.width]] +
                                   component->offsets[side->type] + j] += visit->weights[lane] * slope[lane];
        }
    }
}

static void integrate_batch(dg_visit *visit, void *context)
{
    const integration *task = context;
    const dg_face face =
        dg_load_traces(visit, &task->request, dg_conditions_of(&task->conditions, visit->batch));
    if (visit->workspace->error.status)
        return;
    const dg_dual value = integrand(task, visit, &face);
    task->sums[visit->batch->worker->number] += dg_visit_integral(visit, value);
    if (task->gradient && visit->batch->worker->sweep->mass)
        add_lifted_gradient(task, visit);
    else if (task->gradient)
        add_pointwise_gradient(task, visit, dg_jet_of(value, 0));
}

static int find_momentum(const integration *task, dg_error *error)
{
    const int field = task->functional->field;
    bool starts_vector[DG_MAX_COMPONENTS] = {false};
    dg_find_vectors(task->space, field, dg_formulation_parts(task->formulation, field), starts_vector, error);
    int first = -1, count = 0;
    for (int i = 0; i < task->space->fields[field].size; i++)
        if (starts_vector[i]) {
            first = i;
            count++;
        }
    const int dim = task->space->mesh->dim;
    if (!count && !task->space->fields[field].parts && task->space->fields[field].size == dim + 2)
        return 1; /* A direction in space has no other meaning here than that for a gas written by hand. */
    return count == 1 ? first : -1;
}

/* A force takes the quadrature of the scheme, to be the flux that the scheme uses. */
static dg_sweep *create_sweep(integration *task, dg_problem *problem, dg_error *error)
{
    const dg_mesh *mesh = task->space->mesh;
    const bool on_faces = task->functional->kind != DG_CELL_INTEGRAL;
    dg_sweep_plan plan = {.quadrature_degree = 2 * task->space->degree + 3,
                          .curved_surplus = mesh->dim * (mesh->degree - 1)};
    if (is_force(task->functional)) {
        task->formulation = problem->formulation;
        task->conditions = dg_problem_bind(problem, task->space, error);
        task->momentum = error->status ? -1 : find_momentum(task, error);
        plan = dg_problem_plan(problem, task->space);
    }
    bool *chosen = dg_select_members(task->space, on_faces, &task->functional->over, error);
    int *groups = dg_allocate(on_faces ? mesh->faces.count : 0, sizeof *groups, error);
    for (int i = 0; groups && on_faces && i < mesh->faces.count; i++)
        groups[i] = !chosen[i] ? -1 : task->conditions.groups ? task->conditions.groups[i] : 0;
    plan.cells = !on_faces;
    plan.boundary_faces = on_faces;
    plan.cell_mask = chosen;
    plan.face_groups = groups;
    dg_sweep *sweep = dg_sweep_create(task->space, &plan, error);
    free(chosen);
    free(groups);
    return sweep;
}

double dg_integrate_with_gradient(const dg_functional *functional, dg_problem *problem,
                                  const dg_solution *solution, int degree_shift, double *gradient,
                                  dg_error *error)
{
    if ((unsigned)functional->kind > DG_VISCOUS_FORCE)
        dg_fail(error, DG_BAD_INPUT, "%d is not a kind of functional", (int)functional->kind);
    if (is_force(functional) && !problem)
        dg_fail(error, DG_BAD_INPUT, "a force needs the problem whose flux it is");
    if (error->status || dg_space_check_field(solution->space, functional->field, error))
        return (double)NAN;
    integration task = {functional, solution->space, .request = dg_request_for(solution),
                        .gradient = gradient};
    task.request.degree_shift = degree_shift;
    task.request.seeding = gradient ? DG_SEED_POINTS : DG_SEED_NOTHING;

    dg_sweep *sweep = create_sweep(&task, problem, error);
    dg_mass *mass = task.formulation && task.formulation->needs & DG_NEEDS_LIFTING
                        ? dg_mass_create(task.space, error)
                        : NULL;
    double sum = 0;
    if (sweep) {
        sweep->mass = mass;
        task.sums = dg_allocate(sweep->worker_count, sizeof *task.sums, error);
        dg_sweep_run(sweep, integrate_batch, &task, error);
        for (int i = 0; task.sums && i < sweep->worker_count; i++)
            sum += task.sums[i];
    }
    sum = dg_reduced(dg_ranks_of(task.space), DG_SUM, sum, error);
    if (!error->status && !isfinite(sum))
        dg_fail(error, DG_BAD_STATE, "the integral is not finite");
    free(task.sums);
    dg_sweep_destroy(sweep);
    dg_mass_destroy(mass);
    dg_conditions_free(&task.conditions);
    return error->status ? (double)NAN : sum;
}

double dg_integrate(const dg_functional *functional, dg_problem *problem, const dg_solution *solution,
                    dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(functional && solution, error))
        return (double)NAN;
    return dg_integrate_with_gradient(functional, problem, solution, 0, NULL, error);
}
