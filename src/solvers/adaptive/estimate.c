#include "core/assembly/assembler.h"
#include "core/assembly/functional.h"
#include "core/traps.h"
#include "dgfem/adapt.h"
#include "solvers/nonlinear/adjoint.h"

#include <string.h>

/* ---- The dual weighted residual ---- */

/* The residual is orthogonal to all but the top modes of z, and the smoother finds those first. */
static const double adjoint_tolerance = 1e-4;

/* Returns -N(u; z). An indicator takes only z - Pz, which in this basis is the modes of the top degree. The
 * others add nothing but what a change of quadrature or of lifting makes. */
static double weigh_residual(const dg_space *space, const double *residual, const double *z,
                             double *indicators, dg_error *error)
{
    double estimate = 0;
    for (int cell = 0; cell < space->mesh->cell_count; cell++) {
        const dg_cell_type type = space->mesh->cells[cell].type;
        double share = 0;
        for (int c = 0; c < space->component_count; c++) {
            const int degree = dg_space_degree(space, cell, space->field_of[c]);
            if (degree == DG_ABSENT)
                continue;
            dg_mode mode = {{0}};
            do {
                const double term = -*residual++ * *z++;
                estimate += term;
                share += dg_mode_degree(type, mode) == degree ? term : 0;
            } while (dg_next_mode(type, degree, &mode));
        }
        if (indicators)
            indicators[cell] = fabs(share);
    }
    return dg_reduced(dg_ranks_of(space), DG_SUM, estimate, error);
}

/* With u_h carried into the space of degree p + 1, and z the adjoint solution there,
 *
 *     J(u) - J(u_h) ~ -N(u_h; z),    and on a cell K the indicator is |N(u_h; (z - Pz)|K)|,
 *
 * for the projection P on degree p. N and J keep the penalty of degree p. The estimate also takes the
 * difference between the values of J(u_h) in the two spaces, whose quadratures and liftings differ. */
static double estimate_goal(const dg_functional *goal, dg_problem *problem, const dg_solution *solution,
                            dg_linear_solver *solver, double *indicators, dg_error *error)
{
    if (solution->space->degree == DG_MAX_DEGREE)
        dg_fail(error, DG_BAD_INPUT, "the adjoint is one degree higher, so a goal needs a degree below %d",
                DG_MAX_DEGREE);
    dg_space *space = dg_space_raised(solution->space, 1, error);
    dg_solution *u = dg_solution_create(space, error);
    dg_solution_transfer(u, solution, error);
    dg_assembler *assembler = dg_assembler_create(problem, space, error);
    const dg_index size = assembler ? dg_space_size(space) : 0;
    double *z = dg_allocate(2 * size, sizeof *z, error), estimate = 0;
    if (z) {
        double *gradient = z + size, *residual = gradient;
        assembler->degree_shift = -1;
        estimate = dg_integrate_with_gradient(goal, problem, u, -1, gradient, error) -
                   dg_integrate(goal, problem, solution, error);
        dg_adjoint adjoint = dg_adjoint_create(assembler, u, solver, error);
        dg_solve_adjoint(&adjoint, gradient, adjoint_tolerance, z, error);
        dg_adjoint_free(&adjoint);
        if (!dg_assemble_residual(assembler, u->time, u->values, residual, error))
            estimate += weigh_residual(space, residual, z, indicators, error);
    }
    free(z);
    dg_assembler_destroy(assembler);
    dg_solution_destroy(u);
    dg_space_destroy(space);
    return estimate;
}

/* ---- Jumps ---- */

typedef struct jump_task {
    const dg_assembler *assembler;
    dg_trace_request request;
    const double *weights; /* by field */
    double *squares;       /* by cell */
} jump_task;

/* h times the integral of the squared jump, which scales as the square of the L2 error does. */
static void add_jumps(dg_visit *visit, void *context)
{
    const jump_task *task = context;
    const dg_batch *batch = visit->batch;
    if (batch->kind == DG_CELLS)
        return;
    const dg_points at = dg_load_traces(visit, &task->request, dg_conditions_of(batch)).sides[0];
    dg_dual square = dg_number(0);
    for (int field = 0; !visit->workspace->error.status && field < at.field_count; field++)
        square = dg_fma(task->weights[field], dg_inner(at.fields[field].jump, at.fields[field].jump), square);
    const double *values = dg_values(&at, dg_mul(at.h, square), 0);
    for (int side = 0; values && side < dg_batch_sides(batch); side++)
        for (int lane = 0; batch->sides[side].owned && lane < at.count; lane++)
            if (lane % batch->layout.width < batch->count)
                task->squares[batch->sides[side].cells[lane % batch->layout.width]] +=
                    visit->weights[lane] * values[lane] / dg_batch_sides(batch);
}

static double estimate_jumps(dg_problem *problem, const dg_solution *solution, double *indicators,
                             dg_error *error)
{
    const dg_space *space = solution->space;
    double *weights = dg_allocate(space->field_count + space->mesh->cell_count, sizeof *weights, error),
           sum = 0;
    for (int field = 0; weights && field < space->field_count; field++) {
        const double norm = dg_solution_errors(solution, field, (dg_function){0}, error).l2;
        weights[field] = norm > 0 ? 1 / (norm * norm) : 0;
    }
    dg_assembler *assembler = dg_assembler_create(problem, space, error);
    if (assembler) {
        jump_task task = {assembler, dg_assembler_request(assembler, solution->time, solution->values, error),
                          weights, weights + space->field_count};
        task.request.gradients = true; /* and with them the jumps */
        dg_sweep_run(assembler->sweep, add_jumps, &task, error);
        for (int cell = 0; cell < space->mesh->cell_count; cell++)
            sum += task.squares[cell];
        if (indicators)
            memcpy(indicators, task.squares, (size_t)space->mesh->cell_count * sizeof *indicators);
    }
    dg_assembler_destroy(assembler);
    free(weights);
    return sqrt(dg_reduced(dg_ranks_of(space), DG_SUM, sum, error));
}

double dg_estimate_error(const dg_functional *goal, dg_problem *problem, const dg_solution *solution,
                         dg_linear_solver *solver, double *indicators, dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(solution && (problem || !goal), error))
        return (double)NAN;
    const double estimate = goal ? estimate_goal(goal, problem, solution, solver, indicators, error)
                                 : estimate_jumps(problem, solution, indicators, error);
    DG_AGREE(dg_ranks_of(solution->space), error);
    return dg_error_context(error, "while estimating the error") ? (double)NAN : estimate;
}
