#include "solvers/adaptive/estimate.h"

#include "core/assembly/assembler.h"
#include "core/assembly/functional.h"
#include "core/mesh/quadrature.h"
#include "core/traps.h"
#include "solvers/adaptive/modes.h"
#include "solvers/nonlinear/adjoint.h"

#include <string.h>

/* ---- The dual weighted residual ---- */

/* The residual is orthogonal to all but the top modes of z, and the smoother finds those first. */
static const double adjoint_tolerance = 1e-4;

/* The state one degree higher. */
typedef struct enrichment {
    const dg_solution *solution;
    dg_solution *u;
    double *z, *gradient, *residual;
    bool may_stay_long; /* Refinement need not shorten a cell along each axis. */
} enrichment;

/* The geometric mean of the two that are known. The error is the product of the solution's and the adjoint's.
 */
static double joint_ratio(const enrichment *e, int cell, int component)
{
    const double own = dg_decay_of(e->solution->space, e->solution->values, cell, component).ratio,
                 adjoint = dg_decay_of(e->u->space, e->z, cell, component).ratio;
    return isnan(own) ? adjoint : sqrt(own * adjoint);
}

/* The other modes hold only what a finer quadrature changes. That shrinks with a cell, but is blind to the
 * axes, so those along which the solution is rough take it. */
static void add_quadrature_error(const enrichment *e, int cell, int component, double size,
                                 dg_cell_error *result)
{
    const dg_modal_decay own = dg_decay_of(e->solution->space, e->solution->values, cell, component);
    result->size += size;
    for (int k = 0; k < 3; k++)
        result->along[k] += own.top > 0 ? size * own.along[k] / (own.top * own.top) : size;
}

/* An indicator takes z - Pz, which in this basis is the modes of the top degree. The component with the most
 * error gives the ratio. */
static dg_cell_error error_of_cell(const enrichment *e, int cell)
{
    const dg_space *space = e->u->space;
    const dg_cell_type type = space->mesh->cells[cell].type;
    dg_cell_error result = {0};
    double greatest = 0, lower = 0;
    int worst = 0;
    for (int c = 0; c < space->component_count; c++) {
        const dg_range range = dg_component_range(space, cell, c);
        const int degree = dg_space_degree(space, cell, space->field_of[c]);
        double own = 0;
        dg_mode mode = {{0}};
        for (dg_index i = range.first; i < range.first + range.count;
             i++, dg_next_mode(type, degree, &mode)) {
            const double term = e->residual[i] * e->z[i];
            if (dg_mode_degree(type, mode) < degree) {
                lower += term;
                continue;
            }
            result.size += term;
            own += fabs(term);
            for (int k = 0, axes = dg_axes_of_degree(type, mode, degree); k < 3; k++)
                result.along[k] += axes >> k & 1 ? fabs(term) : 0;
        }
        worst = own > greatest ? c : worst;
        greatest = fmax(greatest, own);
    }
    result.size = fabs(result.size);
    result.ratio = joint_ratio(e, cell, worst);
    if (e->may_stay_long)
        add_quadrature_error(e, cell, worst, fabs(lower), &result);
    /* Across a plane of symmetry one more degree shows nothing, whatever the error. One split cures that. */
    for (int k = 0; k < space->mesh->dim; k++)
        if (dg_lacks_top_parity(space, e->z, cell, worst, k))
            result.along[k] = fmax(fmax(result.along[0], result.along[1]), result.along[2]);
    return result;
}

/* The goal that has the most error on the cell so far gives the ratio. */
static void add_goal_to_cells(const enrichment *e, double weight, dg_cell_error *cells)
{
    for (int cell = 0; cell < e->u->space->mesh->cell_count; cell++) {
        const dg_cell_error own = error_of_cell(e, cell);
        if (weight * own.size >= cells[cell].size)
            cells[cell].ratio = own.ratio;
        cells[cell].size += weight * own.size;
        for (int k = 0; k < 3; k++)
            cells[cell].along[k] += weight * own.along[k];
    }
}

/* With u_h carried into the space of degree p + 1, and z the adjoint solution there,
 *
 *     J(u) - J(u_h) ~ -N(u_h; z),    and on a cell K the indicator is |N(u_h; (z - Pz)|K)|,
 *
 * for the projection P on degree p. N and J keep the penalty of degree p. The estimate also takes the
 * difference between the values of J(u_h) in the two spaces, whose quadratures and liftings differ. */
static void weigh_residuals(const dg_adapt_options *options, dg_problem *problem, const enrichment *e,
                            dg_assembler *assembler, dg_goal_value *goals, dg_cell_error *cells,
                            dg_error *error)
{
    const dg_space *space = e->u->space;
    assembler->degree_shift = -1;
    dg_adjoint adjoint = dg_adjoint_create(assembler, e->u, options->solver.linear_solver, error);
    dg_assemble_residual(assembler, e->u->time, e->u->values, e->residual, error);
    for (int i = 0; i < options->goal_count && !error->status; i++) {
        memset(e->gradient, 0, (size_t)dg_space_size(space) * sizeof(double));
        const double value =
            dg_integrate_with_gradient(&options->goal[i], problem, e->u, -1, e->gradient, error);
        dg_solve_adjoint(&adjoint, e->gradient, adjoint_tolerance, e->z, error);
        const double product = dg_best_kernels()->vectors->dot(dg_space_size(space), e->residual, e->z);
        goals[i].estimate = value - goals[i].value - dg_reduced(dg_ranks_of(space), DG_SUM, product, error);
        const double size = fmax(fabs(goals[i].value), fabs(goals[i].estimate));
        if (!error->status)
            add_goal_to_cells(
                e, options->goal_count > 1 && options->tolerance == 0 && size > 0 ? 1 / size : 1, cells);
    }
    dg_adjoint_free(&adjoint);
}

static void estimate_goals(const dg_adapt_options *options, dg_problem *problem, const dg_solution *solution,
                           dg_goal_value *goals, dg_cell_error *cells, dg_error *error)
{
    if (solution->space->degree == DG_MAX_DEGREE)
        dg_fail(error, DG_BAD_INPUT, "the adjoint is one degree higher, so a goal needs a degree below %d",
                DG_MAX_DEGREE);
    dg_space *space = dg_space_raised(solution->space, 1, error);
    dg_solution *u = dg_solution_create(space, error);
    dg_solution_transfer(u, solution, error);
    const int given = problem->quadrature_degree; /* It rises too, or its error would not show. */
    problem->quadrature_degree = given ? dg_smaller(given + 2, DG_MAX_QUADRATURE) : 0;
    dg_assembler *assembler = dg_assembler_create(problem, space, error);
    const dg_index size = assembler ? dg_space_size(space) : 0;
    double *z = dg_allocate(3 * size, sizeof *z, error);
    if (z)
        weigh_residuals(options, problem,
                        &(enrichment){solution, u, z, z + size, z + 2 * size,
                                      options->anisotropic || options->refining != DG_REFINE_H},
                        assembler, goals, cells, error);
    free(z);
    dg_assembler_destroy(assembler);
    problem->quadrature_degree = given;
    dg_solution_destroy(u);
    dg_space_destroy(space);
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

/* The component with the largest top modes says along which axes the error lies, and how it decays. */
static dg_cell_error error_by_modes(const dg_solution *solution, const double *weights, int cell, double size)
{
    const dg_space *space = solution->space;
    dg_cell_error result = {size, .ratio = (double)NAN};
    double greatest = 0;
    for (int c = 0; c < space->component_count; c++) {
        const dg_modal_decay own = dg_decay_of(space, solution->values, cell, c);
        const double square = weights[space->field_of[c]] * own.top * own.top;
        if (square > greatest)
            result = (dg_cell_error){size, {own.along[0], own.along[1], own.along[2]}, own.ratio};
        greatest = fmax(greatest, square);
    }
    return result;
}

static double estimate_jumps(dg_problem *problem, const dg_solution *solution, dg_cell_error *cells,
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
        for (int cell = 0; cell < space->mesh->cell_count; cell++) {
            sum += task.squares[cell];
            cells[cell] = error_by_modes(solution, weights, cell, task.squares[cell]);
        }
    }
    dg_assembler_destroy(assembler);
    free(weights);
    return sqrt(dg_reduced(dg_ranks_of(space), DG_SUM, sum, error));
}

dg_status dg_estimate_errors(const dg_adapt_options *options, dg_problem *problem,
                             const dg_solution *solution, dg_goal_value *goals, dg_cell_error *cells,
                             dg_error *error)
{
    if (DG_AGREE(dg_ranks_of(solution->space), error))
        return error->status;
    if (options->goal)
        estimate_goals(options, problem, solution, goals, cells, error);
    else
        goals->estimate = estimate_jumps(problem, solution, cells, error);
    DG_AGREE(dg_ranks_of(solution->space), error);
    for (int i = 0; error->status && i < options->goal_count; i++)
        goals[i].estimate = (double)NAN;
    return dg_error_context(error, "while estimating the error");
}

double dg_estimate_error(const dg_functional *goal, dg_problem *problem, const dg_solution *solution,
                         dg_linear_solver *solver, double *indicators, dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(solution && (problem || !goal), error))
        return (double)NAN;
    const int count = solution->space->mesh->cell_count;
    dg_goal_value result = {.value = goal ? dg_integrate(goal, problem, solution, error) : 0};
    dg_cell_error *cells = dg_allocate(count, sizeof *cells, error);
    dg_estimate_errors(&(dg_adapt_options){goal, .solver.linear_solver = solver, .goal_count = 1}, problem,
                       solution, &result, cells, error);
    for (int cell = 0; indicators && !error->status && cell < count; cell++)
        indicators[cell] = cells[cell].size;
    free(cells);
    return error->status ? (double)NAN : result.estimate;
}
