#include "solvers/adaptive/watched.h"

#include "core/traps.h"
#include "solvers/adaptive/marking.h"
#include "solvers/nonlinear/restraint.h"

#include <math.h>

/* A coarse polynomial may be unphysical at the finer points. The means of the cells are then a
 * safer start. */
static void solve_level(dg_problem *problem, dg_solution *u, const dg_adapt_options *options,
                        const dg_watch *watch, dg_level *level, dg_error *error)
{
    if (dg_solve_watched(problem, u, &options->solver, watch, &level->progress, error) != DG_BAD_STATE ||
        !level->number)
        return;
    *error = (dg_error){0};
    dg_keep_means(u->space, u->values);
    dg_solve_watched(problem, u, &options->solver, watch, &level->progress, error);
}

/* Estimates, and tells the caller of the level even if that fails. */
static void judge_level(dg_problem *problem, const dg_adapt_options *options, dg_level *level,
                        double *indicators, dg_error *error)
{
    dg_error failure = *error;
    if (options->goal)
        level->value = dg_integrate(options->goal, problem, level->solution, &failure);
    if (options->goal || options->fraction < 1)
        level->estimate = dg_estimate_error(options->goal, problem, level->solution,
                                            options->solver.linear_solver, indicators, &failure);
    dg_linear_solver *solver = options->solver.linear_solver;
    if (solver && solver->notice && options->solver.monitor)
        options->solver.monitor(&(dg_progress){.notice = solver->notice}, options->solver.data);
    if (solver)
        solver->notice = NULL;
    if (options->on_level && !error->status)
        options->on_level(level, options->data, error);
    DG_AGREE(dg_ranks_of(level->solution->space), error);
    if (!error->status)
        *error = failure;
}

static dg_solution *carried_over(const dg_solution *u, dg_mesh *mesh, dg_error *error)
{
    dg_space *space = mesh ? dg_space_refined(u->space, mesh, error) : NULL;
    dg_solution *next = space ? dg_solution_create(space, error) : NULL;
    if (next)
        dg_solution_transfer(next, u, error);
    dg_space_destroy(space);
    dg_mesh_destroy(mesh);
    return next;
}

static dg_adapt_options with_defaults(const dg_adapt_options *given, dg_error *error)
{
    dg_adapt_options options = given ? *given : (dg_adapt_options){0};
    if (!(options.fraction >= 0 && options.fraction <= 1 && options.tolerance >= 0) || options.levels < 0 ||
        options.max_unknowns < 0)
        dg_fail(error, DG_BAD_INPUT,
                "the fraction to refine must be between 0 and 1, and the limits positive");
    if (options.solver.tolerance == 0)
        options.solver.tolerance = 1e-10;
    if (options.fraction == 0)
        options.fraction = options.marking == DG_BULK ? 0.5 : 0.2;
    if (!options.levels) /* Placements are exact for about 45 halvings. */
        options.levels = options.tolerance > 0 || options.max_unknowns ? 40 : 5;
    return options;
}

dg_status dg_adapt_watched(dg_problem *problem, dg_solution **solution, const dg_adapt_options *options,
                           const dg_watch *watch, dg_error *error)
{
    const dg_adapt_options complete = with_defaults(options, error);
    dg_solution *u = *solution;
    for (int number = 0; u && !error->status; number++) {
        dg_level level = {number, u, .value = (double)NAN, .estimate = (double)NAN};
        solve_level(problem, u, &complete, watch, &level, error);
        if (!error->status && u != *solution) {
            dg_solution_destroy(*solution);
            *solution = u;
        }
        double *indicators = dg_allocate(u->space->mesh->cell_count, sizeof *indicators, error);
        judge_level(problem, &complete, &level, indicators, error);
        if (error->status != DG_BAD_INPUT)
            dg_error_context(error, "on level %d, with %lld unknowns", number,
                             (long long)dg_space_total_size(u->space));
        const bool is_done = number + 1 == complete.levels ||
                             (complete.tolerance > 0 && fabs(level.estimate) <= complete.tolerance);
        if (!error->status)
            u = is_done
                    ? NULL
                    : carried_over(u, dg_refine_by_indicators(u->space, &complete, indicators, error), error);
        free(indicators);
    }
    if (u != *solution)
        dg_solution_destroy(u);
    return DG_AGREE(dg_ranks_of((*solution)->space), error);
}

dg_status dg_adapt(dg_problem *problem, dg_solution **solution, const dg_adapt_options *options,
                   dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(problem && solution && *solution, error))
        return error->status;
    return dg_adapt_watched(problem, solution, options, &(dg_watch){0}, error);
}
