#include "solvers/adaptive/watched.h"

#include "core/assembly/problem.h"
#include "core/text.h"
#include "core/traps.h"
#include "solvers/adaptive/next_space.h"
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

/* ---- Whether the estimates bear each other out ---- */

typedef struct loop {
    dg_adapt_options options;
    dg_problem *problem;
    dg_goal_value *goals, *last_goals; /* of this level and the one before */
    int small_levels;                  /* in a row, on which all is within the tolerance and nothing surges */
    dg_mesh *unmapped;
} loop;

static double disagreement(const loop *l, int goal)
{
    const dg_goal_value *now = &l->goals[goal], *last = &l->last_goals[goal];
    return fabs(now->value + now->estimate - last->value - last->estimate);
}

/* Both corrected values stand for the exact one, so they should differ by less than the errors that they
 * mend. The solves leave some noise. */
static bool contradicts(const loop *l, int goal)
{
    const dg_goal_value *now = &l->goals[goal], *last = &l->last_goals[goal];
    return disagreement(l, goal) >
           fabs(last->estimate) + fabs(now->estimate) / 2 + l->options.solver.tolerance * fabs(now->value);
}

/* A goal that is zero but for rounding is never borne out. Unlike one whose source the quadrature is only
 * beginning to see, it does not surge. */
static bool meets_tolerance(loop *l, int number)
{
    enum { CALM_LEVELS = 3 };
    const double tolerance = l->options.tolerance, surge = 10;
    bool are_small = tolerance > 0, agree = number > 0, are_calm = number > 0;
    for (int i = 0; i < l->options.goal_count; i++) {
        const dg_goal_value *now = &l->goals[i], *last = &l->last_goals[i];
        are_small &= fabs(now->estimate) <= tolerance && !(now->error_bar > tolerance);
        agree &= !contradicts(l, i);
        are_calm &=
            fabs(now->value) + fabs(now->estimate) <= surge * (fabs(last->value) + fabs(last->estimate));
    }
    l->small_levels = are_small && are_calm ? l->small_levels + 1 : 0;
    return are_small && (!l->options.goal || agree || l->small_levels == CALM_LEVELS);
}

static void notify(const loop *l, const char *notice)
{
    if (l->options.solver.monitor)
        l->options.solver.monitor(&(dg_progress){.notice = notice}, l->options.solver.data);
}

/* After the last level. */
static void notify_of_contradictions(const loop *l)
{
    char notice[256];
    for (int i = 0; l->options.goal && l->small_levels < 2 && i < l->options.goal_count; i++)
        if (contradicts(l, i)) {
            dg_format(
                notice, sizeof notice,
                "the last two estimates contradict each other: they correct the goal to %.8g and to %.8g. "
                "The error bar is their difference, and may still be too small; refine further",
                l->last_goals[i].value + l->last_goals[i].estimate, l->goals[i].value + l->goals[i].estimate);
            notify(l, notice);
        }
}

/* ---- The loop ---- */

/* Estimates, and tells the caller of the level even if that fails. */
static void judge_level(const loop *l, dg_level *level, dg_cell_error *errors, dg_error *error)
{
    const dg_adapt_options *options = &l->options;
    dg_error failure = *error;
    for (int i = 0; i < options->goal_count; i++) {
        l->last_goals[i] = l->goals[i];
        l->goals[i] = (dg_goal_value){
            options->goal ? dg_integrate(&options->goal[i], l->problem, level->solution, &failure)
                          : (double)NAN,
            (double)NAN, (double)NAN};
    }
    if (options->goal || options->fraction < 1 || options->refining == DG_REFINE_HP || options->anisotropic)
        dg_estimate_errors(options, l->problem, level->solution, l->goals, errors, &failure);
    for (int i = 0; options->goal && i < options->goal_count; i++) {
        l->goals[i].error_bar = fabs(l->goals[i].estimate);
        if (level->number && disagreement(l, i) > l->goals[i].error_bar)
            l->goals[i].error_bar = disagreement(l, i);
    }
    level->value = l->goals->value;
    level->estimate = l->goals->estimate;
    dg_linear_solver *solver = options->solver.linear_solver;
    if (solver && solver->notice)
        notify(l, solver->notice);
    if (solver)
        solver->notice = NULL;
    if (options->on_level && !error->status)
        options->on_level(level, options->data, error);
    DG_AGREE(dg_ranks_of(level->solution->space), error);
    if (!error->status)
        *error = failure;
}

/* The adjoint needs one degree more, and a quadrature that is given must stay exact for the mass matrix. */
static int highest_degree(const loop *l)
{
    const int given = l->problem->quadrature_degree, limit = given ? given / 2 : DG_MAX_DEGREE;
    return dg_smaller(limit, DG_MAX_DEGREE - (l->options.goal != NULL));
}

/* NULL if there is no next level. */
static dg_solution *refined(loop *l, const dg_solution *u, const dg_cell_error *errors, dg_error *error)
{
    dg_marks marks;
    dg_space *space = dg_mark_cells(u->space, &l->options, highest_degree(l), errors, &marks, error)
                          ? dg_next_space(u->space, &marks, &l->options, &l->unmapped, error)
                          : NULL;
    dg_solution *next = space ? dg_solution_create(space, error) : NULL;
    if (next)
        dg_solution_transfer(next, u, error);
    dg_space_destroy(space);
    dg_marks_free(&marks);
    return next;
}

static dg_adapt_options with_defaults(const dg_adapt_options *given, dg_error *error)
{
    dg_adapt_options options = given ? *given : (dg_adapt_options){0};
    if (!(options.fraction >= 0 && options.fraction <= 1 && options.tolerance >= 0) || options.levels < 0 ||
        options.max_unknowns < 0)
        dg_fail(error, DG_BAD_INPUT,
                "the fraction to refine must be between 0 and 1, and the limits positive");
    if (options.goal_count < 0 || (unsigned)options.refining > DG_REFINE_HP ||
        !options.unmapped != !options.mapping)
        dg_fail(error, DG_BAD_INPUT,
                "the count of goals or the way of refining is invalid, or a mapping lacks its mesh");
    if (!options.goal || !options.goal_count)
        options.goal_count = 1;
    if (options.solver.tolerance == 0)
        options.solver.tolerance = 1e-10;
    if (options.fraction == 0)
        options.fraction = options.marking == DG_BULK ? 0.5 : 0.2;
    if (!options.levels)
        options.levels = options.tolerance > 0 || options.max_unknowns ? DG_MOST_LEVELS : 5;
    return options;
}

static void check_unmapped(const dg_mesh *unmapped, const dg_mesh *mesh, dg_error *error)
{
    bool fits = unmapped->cell_count == mesh->cell_count && unmapped->ghost_count == mesh->ghost_count;
    for (int cell = 0; fits && cell < dg_cells_and_ghosts(mesh); cell++)
        fits = unmapped->cells[cell].id == mesh->cells[cell].id &&
               unmapped->cells[cell].type == mesh->cells[cell].type;
    if (!fits)
        dg_fail(error, DG_BAD_INPUT, "the unmapped mesh has other cells than the solution's");
}

/* Solves a level, which then is the solution, and returns the first guess on the next, if there is one. */
static dg_solution *take_level(loop *l, dg_level *level, dg_solution *u, dg_solution **solution,
                               const dg_watch *watch, dg_error *error)
{
    solve_level(l->problem, u, &l->options, watch, level, error);
    if (!error->status && u != *solution) {
        dg_solution_destroy(*solution);
        *solution = u;
    }
    dg_cell_error *errors = dg_allocate(u->space->mesh->cell_count, sizeof *errors, error);
    judge_level(l, level, errors, error);
    if (error->status != DG_BAD_INPUT)
        dg_error_context(error, "on level %d, with %lld unknowns", level->number,
                         (long long)dg_space_total_size(u->space));
    const bool is_done =
        error->status || meets_tolerance(l, level->number) || level->number + 1 == l->options.levels;
    dg_solution *next = is_done ? NULL : refined(l, u, errors, error);
    if (!next && !error->status && level->number)
        notify_of_contradictions(l);
    if (u != *solution)
        dg_solution_destroy(u);
    free(errors);
    return next;
}

dg_status dg_adapt_watched(dg_problem *problem, dg_solution **solution, const dg_adapt_options *options,
                           const dg_watch *watch, dg_error *error)
{
    loop l = {with_defaults(options, error), .problem = problem};
    l.goals = dg_allocate(l.options.goal_count, sizeof *l.goals, error);
    l.last_goals = dg_allocate(l.options.goal_count, sizeof *l.goals, error);
    if (l.options.unmapped) {
        l.unmapped = dg_mesh_retain(l.options.unmapped);
        check_unmapped(l.unmapped, (*solution)->space->mesh, error);
    }
    dg_solution *u = *solution;
    for (int number = 0; u && !DG_AGREE(dg_ranks_of(u->space), error); number++)
        u = take_level(&l, &(dg_level){number, u, .goals = l.goals}, u, solution, watch, error);
    if (u != *solution)
        dg_solution_destroy(u);
    dg_mesh_destroy(l.unmapped);
    free(l.goals);
    free(l.last_goals);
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
