/* Looks for a jump in a function of position: between regions, and by bisection along the lines from the
 * centre of each cell through those of its faces. */
#include "core/assembly/function.h"
#include "review/review.h"

/* After so many halvings a slope leaves nothing to speak of. */
enum { HALVINGS = 24 };

/* A jump counts above this share of the function's range. The faces of a curved interface leave a gap between
 * pieces that meet on the curve. */
static const double least_jump = 0.01;

/* And above this share of its magnitude, or the rounding of a constant would count. */
static const double rounding = 1e-9;

/* A line ends just past an interior face, to find a jump on the face itself, and just short of any other, to
 * stay inside the mesh. */
static const double past_face = 1.001, short_of_face = 0.999;

typedef struct search {
    const dg_function *function;
    double t;
    dg_extreme *jumps;   /* by worker */
    double (*bounds)[2]; /* by worker: the greatest value, and the greatest of its negative */
} search;

/* The entries are summed with unequal weights, so that those of a vector do not cancel. */
static dg_dual value_at(const search *task, dg_points at, dg_dual x)
{
    at.x = x;
    const dg_dual value = dg_evaluate(task->function, &at, dg_number(0), dg_number(0));
    dg_dual sum = dg_number(0);
    for (int i = 0; i < dg_dual_size(value); i++)
        sum = dg_fma(1 / sqrt(1.0 + i), dg_scalar_of(at.workspace, dg_jet_of(value, i)), sum);
    return sum;
}

static void note_jump(const search *task, const dg_points *at, dg_dual x, dg_dual first, dg_dual second)
{
    const int worker = at->side->batch->worker->number;
    const double *a = dg_values(at, first, 0), *b = dg_values(at, second, 0);
    for (int lane = 0; a && b && lane < at->count; lane++) {
        if (!isfinite(a[lane] - b[lane]))
            continue;
        task->bounds[worker][0] = fmax(task->bounds[worker][0], fmax(a[lane], b[lane]));
        task->bounds[worker][1] = fmax(task->bounds[worker][1], -fmin(a[lane], b[lane]));
        if (fabs(a[lane] - b[lane]) <= task->jumps[worker].value)
            continue;
        task->jumps[worker].value = fabs(a[lane] - b[lane]);
        for (int k = 0; k < at->dim; k++)
            task->jumps[worker].x[k] = dg_jet_values(at->workspace, dg_jet_of(x, k))[lane];
    }
}

static dg_dual centres_of(const dg_points *at)
{
    const dg_side *side = at->side;
    const int width = side->batch->layout.width;
    double *centres = dg_workspace_doubles(at->workspace, (dg_index)at->dim * at->count);
    for (int lane = 0; centres && lane < at->count; lane++) {
        double x[3];
        dg_mesh_cell_centre(side->batch->worker->sweep->space->mesh, side->cells[lane % width], x);
        for (int k = 0; k < at->dim; k++)
            centres[k * at->count + lane] = x[k];
    }
    return dg_dual_wrap(at->workspace, dg_vector_shape(at->dim), centres, at->count);
}

/* `reach` is how far to go, as a share of the way to the face. */
static void bisect(const search *task, const dg_points *at, double reach)
{
    dg_dual near = centres_of(at), far = dg_fma(reach, dg_sub(at->x, near), near);
    dg_dual near_value = value_at(task, *at, near), far_value = value_at(task, *at, far);
    for (int step = 0; step < HALVINGS; step++) {
        const dg_dual middle = dg_mul(0.5, dg_add(near, far)), value = value_at(task, *at, middle);
        const dg_dual is_beyond =
            dg_less(dg_abs(dg_sub(value, near_value)), dg_abs(dg_sub(far_value, value)));
        near = dg_select(is_beyond, middle, near);
        near_value = dg_select(is_beyond, value, near_value);
        far = dg_select(is_beyond, far, middle);
        far_value = dg_select(is_beyond, far_value, value);
    }
    note_jump(task, at, near, near_value, far_value);
}

static void search_batch(dg_visit *visit, void *context)
{
    const search *task = context;
    const dg_batch *batch = visit->batch;
    const bool is_crossed = batch->kind == DG_INTERIOR_FACES && !batch->periodic;
    dg_points sides[2] = {visit->at[0], visit->at[dg_batch_sides(batch) - 1]};
    visit->workspace->lenient = true;
    for (int side = 0; side < dg_batch_sides(batch); side++) {
        sides[side].t = dg_number(task->t);
        bisect(task, &sides[side], is_crossed ? past_face : short_of_face);
    }
    const dg_dual x = dg_value(sides[0].x); /* a copy, which belongs to neither side */
    if (is_crossed && sides[0].region != sides[1].region)
        note_jump(task, &sides[0], x, value_at(task, sides[0], x), value_at(task, sides[1], x));
}

bool dg_find_jump(const dg_reviewer *reviewer, const dg_function *function, double x[3])
{
    const dg_space *space = reviewer->solution->space;
    dg_error failure = *reviewer->error;
    dg_sweep *sweep =
        dg_sweep_create(space, &(dg_sweep_plan){.interior_faces = true, .boundary_faces = true}, &failure);
    const int workers = sweep ? sweep->worker_count : 0;
    search task = {function, reviewer->solution->time, dg_allocate(workers, sizeof *task.jumps, &failure),
                   dg_allocate(workers, sizeof *task.bounds, &failure)};
    double bounds[2] = {-HUGE_VAL, -HUGE_VAL};
    for (int i = 0; task.bounds && i < 2 * workers; i++)
        task.bounds[i / 2][i % 2] = -HUGE_VAL;
    dg_sweep_run(sweep, search_batch, &task, &failure);
    dg_review_failure(reviewer, &failure);
    bool jumps = false;
    if (!failure.status) {
        for (int i = 0; i < 2 * workers; i++)
            bounds[i % 2] = fmax(bounds[i % 2], task.bounds[i / 2][i % 2]);
        dg_reduce(dg_ranks_of(space), DG_MAX, 2, bounds, reviewer->error);
        const dg_extreme largest = dg_greatest(dg_ranks_of(space), workers, task.jumps, reviewer->error);
        const double range = bounds[0] + bounds[1], magnitude = fmax(bounds[0], bounds[1]);
        jumps = largest.value > least_jump * range + rounding * magnitude;
        for (int k = 0; k < 3; k++)
            x[k] = largest.x[k];
    }
    free(task.jumps);
    free(task.bounds);
    dg_sweep_destroy(sweep);
    return jumps;
}
