#include "operators/uniformity.h"

#include "core/assembly/function.h"
#include "core/assembly/notes.h"
#include "core/dual/branches.h"

typedef struct survey {
    const dg_function *function;
    int field;
    double (*bounds)[2]; /* by worker: the greatest value, and the greatest of its negative */
} survey;

/* Entries with no simple relation, so that a law's derivative along them does not cancel. */
static dg_dual generic_direction(const dg_points *at, dg_dual like, int field)
{
    dg_tensor *result = dg_tensor_create(at->workspace, dg_dual_shape(like));
    for (int i = 0; result && i < dg_dual_size(like); i++)
        result->entries[i] = dg_jet_constant(sqrt(2 + i + 0.1 * field));
    return dg_dual_of(result);
}

/* The value at a state of zero, or NaN if it has a derivative by the state or a branch on it. */
static dg_dual value_unless_state_counts(const survey *task, dg_points at)
{
    dg_set_constant_fields(&at, 0);
    dg_state *fields = dg_copy_fields(&at);
    if (!fields)
        return DG_FAILED;
    const dg_function *function = task->function;
    dg_branches branches[2];
    dg_dual values[2], step = dg_variable(&at, 1.0);
    for (int trial = 0; trial < 2; trial++) {
        for (int i = 0; trial && i < at.field_count; i++) {
            fields[i].u = dg_mul(step, generic_direction(&at, fields[i].u, i));
            fields[i].grad_u = dg_mul(step, generic_direction(&at, fields[i].grad_u, i));
        }
        at.fields = fields;
        dg_branches_begin(at.workspace->branches = &branches[trial], DG_BRANCHES_RECORD);
        values[trial] = dg_evaluate(function, &at, fields[task->field].u, fields[task->field].grad_u);
    }
    at.workspace->branches = NULL;
    return dg_vanishes(dg_derivative(values[1], step)) && branches[0].count == branches[1].count ? values[0]
                                                                                                 : DG_FAILED;
}

static void survey_batch(dg_visit *visit, void *context)
{
    const survey *task = context;
    const dg_points *at = &visit->at[0];
    if (!at->side->tables[task->field])
        return;
    double *bounds = task->bounds[visit->batch->worker->number];
    visit->workspace->lenient = true;
    const double *values = dg_values(at, value_unless_state_counts(task, *at), 0);
    for (int lane = 0; values && lane < at->count; lane++) {
        bounds[0] = fmax(bounds[0], isnan(values[lane]) ? HUGE_VAL : values[lane]);
        bounds[1] = fmax(bounds[1], -values[lane]);
    }
}

bool dg_is_uniform(const dg_function *function, const dg_space *space, int field, dg_error *error)
{
    if (!function->of_state && !function->of_position && !function->plain)
        return true;
    dg_sweep *sweep = dg_sweep_create(space, &(dg_sweep_plan){.cells = true, .quadrature_degree = 3}, error);
    const int workers = sweep ? sweep->worker_count : 0;
    survey task = {function, field, dg_allocate(workers, sizeof *task.bounds, error)};
    double bounds[2] = {-HUGE_VAL, -HUGE_VAL};
    for (int i = 0; task.bounds && i < 2 * workers; i++)
        task.bounds[i / 2][i % 2] = -HUGE_VAL;
    dg_sweep_run(sweep, survey_batch, &task, error);
    for (int i = 0; task.bounds && i < 2 * workers; i++)
        bounds[i % 2] = fmax(bounds[i % 2], task.bounds[i / 2][i % 2]);
    free(task.bounds);
    dg_sweep_destroy(sweep);
    dg_reduce(dg_ranks_of(space), DG_MAX, 2, bounds, error);
    return isfinite(bounds[0]) && bounds[0] == -bounds[1];
}
