/* Data that the quadrature does not resolve. The integral of each function of position over each cell or
 * boundary face is compared with that of a finer rule. */
#include "core/assembly/function.h"
#include "core/assembly/sides.h"
#include "core/dual/branches.h"
#include "core/ranks/post.h"
#include "core/text.h"
#include "review/data.h"

#include <string.h>

/* The errors of the integrals get a notice above this share of the integral of the magnitude. */
static const double tolerable_error = 0.02;

/* The finer rule has at least one more point along each axis, and as many more as keep to this number in all.
 */
static const double point_budget = 2.5e5;

/* The share of that budget for a function on the boundary. */
static const double boundary_budget = 0.2;

/* A function is noise if a slight move of the points changes it by over this share of its magnitude. */
static const double least_noise = 0.2;

/* A function that changes in time is tried at this many times after 0. */
enum { LATER_TIMES = 4 };

/* Of a longer vector, entries this far apart are measured together. */
enum { MAX_ENTRIES = 9 };

/* Over one cell or face. The last entry is the reciprocal of a coefficient that jumps: a thin insulator
 * hardly changes the mean of a conductivity, but does change the resistance. */
typedef struct integrals {
    double values[MAX_ENTRIES + 1], magnitudes[MAX_ENTRIES + 1];
    double noise; /* how much rounding could change the first entries */
    bool varies;  /* it is not constant by construction */
} integrals;

typedef struct integration {
    const dg_datum *subject;
    double t;
    bool with_noise;
    integrals *members;
    const char **place;
} integration;

enum { NOISE_SLOT = -1 };

static void accumulate(const dg_visit *visit, dg_dual value, int entry, integrals *members, int slot)
{
    const dg_batch *batch = visit->batch;
    const double *values = dg_values(&visit->at[0], value, entry);
    for (int i = 0; values && i < batch->count; i++) {
        integrals *own = &members[batch->members[i]];
        own->varies |= dg_jet_of(value, entry).pattern != NULL;
        for (int lane = i; lane < dg_batch_lanes(batch); lane += batch->layout.width) {
            const double term = isfinite(values[lane]) ? visit->weights[lane] * values[lane] : 0;
            if (slot == NOISE_SLOT) {
                own->noise += fabs(term);
            } else {
                own->magnitudes[slot] += fabs(term);
                own->values[slot] += term;
            }
        }
    }
}

/* A function whose terms cancel is nothing but rounding, and changes wholly with the last digits of x. One
 * that vanishes on a curved wall is as small on the faces that stand for it. */
static dg_dual noise_of(const integration *task, dg_points at, dg_dual value)
{
    const double inward_step = 1e-3, cell_step = 1e-9; /* of h */
    const double last_digits = 1e-14;                  /* of x, for where a step of h is lost to rounding */
    if (task->subject->is_on_boundary) {
        at.x = dg_fma(dg_mul(inward_step, at.h), dg_neg(at.normal), at.x);
    } else {
        const dg_dual first_axis = dg_entry(dg_identity(&at, at.dim), 0);
        at.x = dg_fma(dg_mul(cell_step, at.h), first_axis, at.x);
        at.x = dg_mul(1 + last_digits, at.x);
    }
    return dg_sub(dg_evaluate(&task->subject->function, &at, dg_number(0), dg_number(0)), value);
}

static void integrate_batch(dg_visit *visit, void *context)
{
    const integration *task = context;
    const dg_datum *subject = task->subject;
    dg_points at = dg_on_face(&visit->at[0]);
    dg_branches branches = {0};
    at.t = dg_number(task->t);
    at.workspace->lenient = true;
    dg_set_constant_fields(&at, 0);
    if (subject->is_in_flux)
        dg_branches_begin(at.workspace->branches = &branches, DG_BRANCHES_RECORD);
    const dg_dual value =
        at.fields ? dg_evaluate(&subject->function, &at, dg_number(0), dg_number(0)) : DG_FAILED;
    at.workspace->branches = NULL;
#pragma omp critical(dg_review_place)
    *task->place = *task->place ? *task->place : at.workspace->origin;
    const dg_dual noise = task->with_noise && at.fields ? noise_of(task, at, value) : dg_number(0);
    for (int entry = 0; entry < dg_dual_size(value); entry++) {
        accumulate(visit, value, entry, task->members, entry % MAX_ENTRIES);
        if (task->with_noise)
            accumulate(visit, noise, entry, task->members, NOISE_SLOT);
    }
    if (branches.count && dg_dual_size(value) == 1)
        accumulate(visit, dg_div(1.0, value), 0, task->members, MAX_ENTRIES);
}

static int member_count(const dg_mesh *mesh, const dg_datum *subject)
{
    return subject->is_on_boundary ? dg_half_count(mesh) : mesh->cell_count;
}

/* Returns the integrals by member, for the caller to free. */
static integrals *integrate(const dg_space *space, integration task, dg_sweep_plan plan, dg_error *error)
{
    const dg_datum *subject = task.subject;
    const int count = member_count(space->mesh, subject);
    int *groups = dg_allocate(subject->is_on_boundary ? count : 0, sizeof *groups, error);
    for (int i = 0; groups && subject->is_on_boundary && i < count; i++)
        groups[i] = subject->is_used[i] ? 0 : -1;
    plan.cells = !subject->is_on_boundary;
    plan.boundary_faces = subject->is_on_boundary;
    plan.cell_mask = subject->is_used;
    plan.face_groups = groups;
    task.members = dg_allocate(count, sizeof *task.members, error);
    dg_sweep *sweep = dg_sweep_create(space, &plan, error);
    dg_sweep_run(sweep, integrate_batch, &task, error);
    dg_sweep_destroy(sweep);
    free(groups);
    return task.members;
}

/* A Gauss rule of degree q has q / 2 + 1 points along each axis. The boundary is taken to have as many faces
 * as that of a cube with the same number of cells. */
static dg_sweep_plan finer_plan(const dg_mesh *mesh, const dg_datum *subject, dg_sweep_plan plan)
{
    const int dim = mesh->dim - subject->is_on_boundary;
    const double members = subject->is_on_boundary
                               ? 2 * mesh->dim * pow((double)mesh->total_cells, (double)dim / mesh->dim)
                               : (double)mesh->total_cells;
    const double budget = (subject->is_on_boundary ? boundary_budget : 1) * point_budget;
    const double points_per_axis = pow(budget / members, 1.0 / dg_larger(dim, 1));
    const double affordable = 2 * points_per_axis - 2;
    const int least = plan.quadrature_degree + plan.curved_surplus + 2;
    return (dg_sweep_plan){.quadrature_degree = (int)fmin(fmax(affordable, least), DG_MAX_QUADRATURE)};
}

static bool varies_anywhere(const dg_mesh *mesh, const dg_datum *subject, const integrals *members,
                            dg_error *error)
{
    bool varies = false;
    for (int i = 0; i < member_count(mesh, subject); i++)
        varies |= members[i].varies;
    return dg_any(mesh->communicator, varies, error);
}

typedef struct verdict {
    double error;     /* relative, of the worst entry */
    double magnitude; /* of all entries */
    double x[3];
} verdict;

/* An entry this much smaller than the whole is rounding. */
static const double negligible_entry = 1e-10;

static verdict compare(const dg_mesh *mesh, const dg_datum *subject, const integrals *coarse,
                       const integrals *fine, dg_error *error)
{
    enum { ERRORS = 0, MAGNITUDES = MAX_ENTRIES + 1, SUMS = 2 * (MAX_ENTRIES + 1) };
    double sums[SUMS] = {0};
    for (int i = 0; i < member_count(mesh, subject); i++) {
        for (int k = 0; k <= MAX_ENTRIES; k++) {
            sums[ERRORS + k] += fabs(fine[i].values[k] - coarse[i].values[k]);
            sums[MAGNITUDES + k] += fine[i].magnitudes[k];
        }
    }
    dg_reduce(mesh->communicator, DG_SUM, SUMS, sums, error);
    verdict result = {0};
    int worst = 0;
    for (int k = 0; k < MAX_ENTRIES; k++)
        result.magnitude += sums[MAGNITUDES + k];
    for (int k = 0; k <= MAX_ENTRIES; k++)
        if ((k == MAX_ENTRIES || sums[MAGNITUDES + k] > negligible_entry * result.magnitude) &&
            sums[ERRORS + k] > result.error * sums[MAGNITUDES + k]) {
            worst = k;
            result.error = sums[ERRORS + k] / sums[MAGNITUDES + k];
        }
    dg_extreme extreme = {0};
    for (int i = 0; result.error > tolerable_error && i < member_count(mesh, subject); i++) {
        const double change = fabs(fine[i].values[worst] - coarse[i].values[worst]);
        if (change > extreme.value && subject->is_on_boundary)
            dg_face_centre(mesh, dg_face_of_half(mesh, i), extreme.x);
        else if (change > extreme.value)
            dg_mesh_cell_centre(mesh, i, extreme.x);
        extreme.value = fmax(extreme.value, change);
    }
    memcpy(result.x, dg_greatest(mesh->communicator, 1, &extreme, error).x, sizeof result.x);
    return result;
}

static bool is_noise(const dg_reviewer *reviewer, integration task, dg_sweep_plan plan, double magnitude)
{
    const dg_space *space = reviewer->solution->space;
    dg_error failure = *reviewer->error;
    task.with_noise = true;
    integrals *members = integrate(space, task, plan, &failure);
    dg_review_failure(reviewer, &failure);
    double noise = 0;
    for (int i = 0; !failure.status && i < member_count(space->mesh, task.subject); i++)
        noise += members[i].noise;
    free(members);
    return failure.status ||
           dg_reduced(dg_ranks_of(space), DG_SUM, noise, reviewer->error) > least_noise * magnitude;
}

/* Only the ranks that use a function learn where it was written. */
static void share_place(dg_communicator *ranks, const char *place, char *text, size_t size, dg_error *error)
{
    dg_post post = {ranks, .error = error};
    if (place)
        dg_post_put_text(&post, DG_EVERY_RANK, place);
    dg_post_deliver(&post);
    const char *shared = NULL;
    for (int rank = 0; !shared && rank < dg_rank_count(ranks); rank++)
        shared = dg_post_take_text(&post, rank);
    dg_format(text, size, "%s", shared ? shared : "a function of position");
    dg_post_free(&post);
}

/* Returns whether it gave a notice. */
static bool review_at(const dg_reviewer *reviewer, const dg_datum *subject, dg_sweep_plan plan, double t)
{
    const dg_space *space = reviewer->solution->space;
    const dg_sweep_plan finer = finer_plan(space->mesh, subject, plan);
    const char *written = NULL;
    const integration task = {subject, t, .place = &written};
    dg_error failure = *reviewer->error;
    integrals *coarse = integrate(space, task, plan, &failure), *fine = NULL;
    dg_review_failure(reviewer, &failure);
    const bool varies = !failure.status && varies_anywhere(space->mesh, subject, coarse, reviewer->error);
    fine = varies ? integrate(space, task, finer, &failure) : NULL;
    dg_review_failure(reviewer, &failure);
    const verdict found = !varies || failure.status
                              ? (verdict){0}
                              : compare(space->mesh, subject, coarse, fine, reviewer->error);
    free(coarse);
    free(fine);
    const bool is_missed = varies && !failure.status && found.magnitude == 0 && subject->function.steady &&
                           !subject->is_on_boundary;
    if (!is_missed && (found.error <= tolerable_error || is_noise(reviewer, task, finer, found.magnitude)))
        return false;
    char place[400];
    dg_point_text point;
    share_place(dg_ranks_of(space), written, place, sizeof place, reviewer->error);
    if (is_missed)
        dg_give_notice(reviewer, place,
                       "this is zero at every point of the quadrature: if it is not zero everywhere, refine "
                       "the mesh where it is not");
    else
        dg_give_notice(reviewer, place,
                       "the quadrature does not resolve this near %s, and its integrals are off by %.3g%%: "
                       "refine the mesh there, put faces on any jump, or raise the degree of the quadrature",
                       dg_format_point(&point, space->mesh->dim, found.x), 100 * found.error);
    return true;
}

void dg_review_function(const dg_reviewer *reviewer, const dg_function *function, dg_sweep_plan plan)
{
    dg_datum subject = {.function = *function};
    subject.function.steady = false; /* A state of zero is no cause for a notice. */
    review_at(reviewer, &subject, plan, 0);
}

void dg_review_data(const dg_reviewer *reviewer)
{
    const dg_solution *solution = reviewer->solution;
    dg_data data = dg_list_data(reviewer);
    const dg_sweep_plan plan = dg_problem_plan(reviewer->problem, solution->space);
    for (const dg_datum *subject = data.items; subject < data.items + data.count; subject++) {
        const int later = subject->function.steady || solution->time == 0 ? 0 : LATER_TIMES;
        for (int k = 0; k <= later && !review_at(reviewer, subject, plan, k * solution->time / LATER_TIMES);
             k++)
            continue;
    }
    dg_data_free(&data);
}
