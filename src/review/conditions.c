/* Boundary conditions that do less than they say, and boundaries that may not be meant as such. */
#include "core/assembly/binding.h"
#include "core/assembly/notes.h"
#include "core/assembly/selection.h"
#include "core/mesh/surface.h"
#include "core/text.h"
#include "review/review.h"

/* A crack or a thin wall that is meant has a condition that selects it. */
static void look_for_contact(const dg_reviewer *reviewer, const dg_conditions *conditions)
{
    const dg_mesh *mesh = reviewer->solution->space->mesh;
    const dg_problem *problem = reviewer->problem;
    bool *is_unnamed = dg_allocate(mesh->faces.count, sizeof *is_unnamed, reviewer->error);
    for (int face = 0; is_unnamed && face < mesh->faces.count; face++) {
        is_unnamed[face] = dg_on_boundary(&mesh->faces.items[face]);
        for (const dg_boundary *own = problem->boundaries.items;
             is_unnamed[face] && own < problem->boundaries.items + problem->boundaries.count; own++)
            is_unnamed[face] = dg_selects_all(&own->faces) ||
                               dg_condition_on(conditions, face, own->field) != own->condition;
    }
    double x[3];
    dg_point_text point;
    if (dg_mesh_find_contact(mesh, is_unnamed, x, reviewer->error))
        dg_give_notice(reviewer, NULL,
                       "parts of the mesh touch at %s but share no nodes, so there is a wall between them: "
                       "merge the coincident nodes, or if it is a crack select its faces for a condition",
                       dg_format_point(&point, mesh->dim, x));
    free(is_unnamed);
}

/* ---- Idle conditions ---- */

enum { HAS_FACES = 1, IS_READ = 2 };

typedef struct usage {
    const dg_problem *problem;
    dg_trace_request request;
    unsigned char *marks; /* [workers][boundaries] */
} usage;

/* Whether any term has a derivative by the boundary state of this field. */
static bool is_state_read(const usage *task, const dg_visit *visit, dg_face face, int field)
{
    const dg_dual step = dg_variable(&face.sides[0], 0.0);
    for (int side = 0; side < 2; side++) {
        dg_state *fields = dg_copy_fields(&face.sides[side]);
        if (!fields)
            return true;
        const dg_dual change = dg_filled(&face.sides[0], dg_shape_of(fields[field].u), step);
        fields[field].jump = dg_sub(fields[field].jump, change);
        fields[field].u = side ? dg_add(fields[field].u, change) : fields[field].u;
        face.sides[side].fields = fields;
    }
    const dg_terms *terms = dg_problem_terms(task->problem->formulation, visit, &face);
    for (int i = 0; terms && i < face.sides[0].field_count; i++)
        if (!dg_vanishes(dg_derivative(terms[i].f0, step)) || !dg_vanishes(dg_derivative(terms[i].f1, step)))
            return true;
    return !terms;
}

static void try_conditions(dg_visit *visit, void *context)
{
    const usage *task = context;
    const dg_bc *const *conditions = dg_conditions_of(visit->batch);
    const int count = task->problem->boundaries.count;
    unsigned char *marks = task->marks + (ptrdiff_t)visit->batch->worker->number * count;
    visit->workspace->lenient = true;
    for (int i = 0; i < count && !visit->workspace->error.status; i++) {
        const dg_boundary *own = &task->problem->boundaries.items[i];
        const dg_bc_vtable *slots = own->condition->vtable;
        if (conditions[own->field] != own->condition || marks[i] & IS_READ)
            continue;
        marks[i] = HAS_FACES;
        const dg_face face = dg_load_traces(visit, &task->request, conditions);
        /* A condition that gives a flux, or the lack of one, acts by itself. */
        if (!slots->state || slots->exterior_state ||
            (!visit->workspace->error.status && is_state_read(task, visit, face, own->field)))
            marks[i] |= IS_READ;
    }
}

static void report_idle(const dg_reviewer *reviewer, int number, int marks)
{
    const dg_boundary *own = &reviewer->problem->boundaries.items[number];
    const char *field = reviewer->solution->space->fields[own->field].name;
    char name[32] = "this condition";
    if (!own->place)
        dg_format(name, sizeof name, "boundary condition %d", number);
    /* A plane of symmetry on the axis of a body of revolution says what holds there anyway. */
    const bool may_be_axis = reviewer->solution->space->mesh->is_revolved &&
                             (!own->condition->vtable->state || own->condition->vtable->exterior_state);
    if (!marks && !dg_selects_all(&own->faces) && !own->is_interface && !may_be_axis)
        dg_give_notice(reviewer, own->place,
                       "%s has no effect: it selects no face that an earlier one for %s has not taken", name,
                       field);
    if (marks == HAS_FACES)
        dg_give_notice(reviewer, own->place,
                       "%s has no effect, as no operator uses the value of %s there: put it on a field whose "
                       "flux depends on %s",
                       name, field, field);
}

static void look_for_idle_conditions(const dg_reviewer *reviewer, const dg_conditions *conditions)
{
    const dg_space *space = reviewer->solution->space;
    const int count = reviewer->problem->boundaries.count;
    dg_error failure = *reviewer->error;
    dg_sweep_plan plan = {.boundary_faces = true};
    dg_plan_conditions(&plan, conditions);
    dg_sweep *sweep = dg_sweep_create(space, &plan, &failure);
    dg_mass *mass =
        reviewer->problem->formulation->needs & DG_NEEDS_LIFTING ? dg_mass_create(space, &failure) : NULL;
    const int workers = sweep ? sweep->worker_count : 0;
    usage task = {reviewer->problem, dg_request_for(reviewer->solution),
                  dg_allocate((dg_index)workers * count, 1, &failure)};
    if (sweep)
        sweep->mass = mass;
    dg_sweep_run(sweep, try_conditions, &task, &failure);
    dg_review_failure(reviewer, &failure);
    for (int i = 0; !failure.status && i < count; i++) {
        int marks = 0;
        for (int worker = 0; worker < workers; worker++)
            marks |= task.marks[worker * count + i];
        report_idle(reviewer, i, (int)dg_reduced(dg_ranks_of(space), DG_MAX, marks, reviewer->error));
    }
    free(task.marks);
    dg_mass_destroy(mass);
    dg_sweep_destroy(sweep);
}

void dg_review_conditions(const dg_reviewer *reviewer)
{
    dg_conditions conditions = dg_problem_bind(reviewer->problem, reviewer->solution->space, reviewer->error);
    look_for_contact(reviewer, &conditions);
    look_for_idle_conditions(reviewer, &conditions);
    dg_conditions_free(&conditions);
}
