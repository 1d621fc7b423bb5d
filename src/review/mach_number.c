/* An upwind flux damps a jump in the velocity w at the speed of sound, however slow the flow. At a low Mach
 * number that can outweigh the flow's own dynamics. So the kinetic energy that the faces take,
 *
 *     D = the integral over the faces of (w+ - w-) . (H - {Fc} n), in the momentum,
 *
 * is compared with the rate at which the flow turns it over, T = the integral of rho |w|^2 |grad w| + tau :
 * grad w. */
#include "core/assembly/notes.h"
#include "dgfem/gas.h"
#include "operators/euler.h"
#include "operators/sum.h"
#include "operators/system.h"
#include "review/review.h"

#include <stdio.h>

/* Above this Mach number a large D is that of a coarse mesh or of a shock. */
static const double low_mach = 0.2;

/* D / T at which the errors of a pressure coefficient reach some per cent. */
static const double tolerable_damping = 0.02;

/* Sound has no vorticity. It turns its energy over at the speed of sound, and is damped no more than any
 * wave. */
static const double least_vortical_share = 0.5;

enum { DAMPING, TURNOVER, DIVERGENCE, GRADIENT, SUMS };

typedef struct tally {
    double sums[SUMS], mach;
} tally;

typedef struct survey {
    const dg_operator_list *operators;
    dg_formulation *euler;
    dg_trace_request request;
    tally *tallies; /* by worker */
} survey;

static dg_gas_state gas_at(const survey *task, const dg_points *at)
{
    return dg_gas_state_of(at, dg_euler_gamma(task->euler), at->fields[task->euler->field].u);
}

/* The flux of momentum that the viscous operators of the gas give. */
static dg_dual stress_at(const survey *task, const dg_points *at)
{
    dg_terms *terms = dg_scratch(at, at->field_count, sizeof *terms);
    for (int i = 0; terms && i < task->operators->count; i++) {
        dg_formulation *own = task->operators->items[i];
        if (own->field == task->euler->field && own->part == DG_IMPLICIT_PART && !dg_as_hyperbolic(own))
            dg_formulation_cell(own, at, terms);
    }
    return terms ? dg_slice(terms[task->euler->field].f1, 1, at->dim) : dg_number(0);
}

static void survey_cells(const survey *task, const dg_visit *visit, const dg_points *at, tally *own)
{
    const dg_gas_state gas = gas_at(task, at);
    const dg_dual grad_u = at->fields[task->euler->field].grad_u;
    const dg_dual grad_w =
        dg_mul(gas.volume, dg_sub(dg_slice(grad_u, 1, at->dim), dg_outer(gas.velocity, dg_entry(grad_u, 0))));
    const dg_dual inertia = dg_mul(dg_dot(gas.momentum, gas.velocity), dg_norm(grad_w)),
                  divergence = dg_trace(grad_w);
    own->sums[TURNOVER] += dg_visit_integral(visit, dg_add(inertia, dg_inner(stress_at(task, at), grad_w)));
    own->sums[DIVERGENCE] += dg_visit_integral(visit, dg_mul(divergence, divergence));
    own->sums[GRADIENT] += dg_visit_integral(visit, dg_inner(grad_w, grad_w));
    const double *mach = dg_values(at, dg_div(dg_norm(gas.velocity), dg_sound_speed(&gas)), 0);
    for (int lane = 0; mach && lane < at->count; lane++)
        own->mach = fmax(own->mach, mach[lane]);
}

/* Each side that a thread owns counts half. */
static void survey_faces(const survey *task, const dg_visit *visit, const dg_face *face, tally *own)
{
    const dg_points *at = &face->sides[0];
    const int field = task->euler->field;
    dg_terms *terms = dg_scratch(at, 2 * at->field_count, sizeof *terms);
    if (!terms)
        return;
    dg_formulation_interior_face(task->euler, face, terms, terms + at->field_count);
    dg_dual excess = terms[field].f0;
    for (int side = 0; side < 2; side++) {
        const dg_dual flux = dg_convective_flux(dg_as_hyperbolic(task->euler), &face->sides[side],
                                                face->sides[side].fields[field].u);
        excess = dg_fma(-0.5, dg_dot(flux, at->normal), excess);
    }
    const dg_dual jump = dg_sub(gas_at(task, at).velocity, gas_at(task, &face->sides[1]).velocity);
    const double share = 0.5 * (visit->batch->sides[0].owned + visit->batch->sides[1].owned);
    own->sums[DAMPING] += share * dg_visit_integral(visit, dg_dot(jump, dg_slice(excess, 1, at->dim)));
}

static void survey_batch(dg_visit *visit, void *context)
{
    const survey *task = context;
    const dg_batch *batch = visit->batch;
    tally *own = &task->tallies[batch->worker->number];
    if (batch->kind == DG_BOUNDARY_FACES)
        return;
    const dg_face face = dg_load_traces(visit, &task->request, NULL);
    if (visit->workspace->error.status || !dg_formulation_acts(task->euler, &face.sides[0]) ||
        !dg_formulation_acts(task->euler, &face.sides[1]))
        return;
    if (batch->kind == DG_CELLS)
        survey_cells(task, visit, &face.sides[0], own);
    else
        survey_faces(task, visit, &face, own);
}

static tally take_tally(const dg_reviewer *reviewer, survey task)
{
    const dg_solution *solution = reviewer->solution;
    dg_error failure = *reviewer->error;
    tally total = {.mach = 0};
    dg_assembler *assembler = dg_assembler_create(reviewer->problem, solution->space, &failure);
    if (assembler) {
        assembler->sweep->lasting = false;
        task.tallies = dg_allocate(assembler->sweep->worker_count, sizeof *task.tallies, &failure);
        task.request = dg_assembler_request(assembler, solution->time, solution->values, &failure);
        task.request.gradients = true;
        dg_sweep_run(assembler->sweep, survey_batch, &task, &failure);
    }
    dg_review_failure(reviewer, &failure);
    for (int worker = 0; !failure.status && worker < assembler->sweep->worker_count; worker++) {
        for (int k = 0; k < SUMS; k++)
            total.sums[k] += task.tallies[worker].sums[k];
        total.mach = fmax(total.mach, task.tallies[worker].mach);
    }
    dg_reduce(dg_ranks_of(solution->space), DG_SUM, SUMS, total.sums);
    dg_reduce(dg_ranks_of(solution->space), DG_MAX, 1, &total.mach);
    free(task.tallies);
    dg_assembler_destroy(assembler);
    return total;
}

static void judge(const dg_reviewer *reviewer, const dg_field *field, const tally *found)
{
    const dg_mesh *mesh = reviewer->solution->space->mesh;
    const double *sums = found->sums, damping = sums[DAMPING] / sums[TURNOVER];
    if (getenv("MACH"))
        fprintf(stderr, "mach %g damping %g div %g\n", found->mach, damping,
                sums[DIVERGENCE] / sums[GRADIENT]);
    if (mesh->dim > 1 && found->mach < low_mach && found->mach > 1e-7 && damping > tolerable_damping &&
        sums[DIVERGENCE] < (1 - least_vortical_share) * sums[GRADIENT])
        dg_give_notice(reviewer, NULL,
                       "the Mach number of %s, at most %.2g, is too low for its numerical flux at degree %d, "
                       "which damps the flow as a viscosity would: raise the degree, refine the mesh, use "
                       "the flux roe or hllc, or solve incompressible flow",
                       field->name, found->mach, field->degree);
}

void dg_review_mach_number(const dg_reviewer *reviewer)
{
    const dg_space *space = reviewer->solution->space;
    dg_operator_list operators = {0};
    dg_list_operators(reviewer->problem->formulation, &operators, reviewer->error);
    for (int i = 0; !DG_AGREE(dg_ranks_of(space), reviewer->error) && i < operators.count; i++)
        if (dg_euler_gamma(operators.items[i]) > 0) {
            const tally found = take_tally(reviewer, (survey){&operators, .euler = operators.items[i]});
            judge(reviewer, &space->fields[operators.items[i]->field], &found);
        }
    free(operators.items);
}
