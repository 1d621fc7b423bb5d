/* With the adjoint N'(u)^T z = J'(u), the derivative of a goal J by a parameter p is that of the Lagrangian
 *
 *     L(p) = J(u, p) - z . N(u, p)    at fixed u and z.
 *
 * Dual numbers give it. But they miss a parameter that some code reads as a plain number, so one difference
 * of L checks them. Where they fail that, or the parameter is known to be in the set-up, extrapolated
 * differences of L take their place. No difference needs a solve. */
#include "solvers/studies/gradient.h"

#include "core/assembly/functional.h"
#include "core/traps.h"
#include "solvers/nonlinear/adjoint.h"

#include <float.h>
#include <string.h>

/* A derivative, and a bound on its error. */
typedef struct slope {
    double value, error;
} slope;

typedef struct lagrangian {
    dg_driver *driver;
    dg_goals goals;
    dg_solution *u;
    dg_index size;
    double *z, *residual;    /* the first by goal */
    double *roundings;       /* by goal: about that of L */
    dg_assembler *assembler; /* NULL once the model has been rebuilt */
    bool feels_contents;     /* of the invariants, for some goal */
    bool is_moved;           /* The model was last built for other values. */
} lagrangian;

static double weight_of(const lagrangian *l, int goal, int quantity)
{
    return l->goals.weights[goal * l->driver->model->quantity_count + quantity];
}

static double *adjoint_of(const lagrangian *l, int goal)
{
    return l->z + goal * l->size;
}

/* ---- The adjoints ---- */

/* Sets the residual's vector to the goal's gradient, and returns the sum of its terms' magnitudes. */
static double find_goal_gradient(const lagrangian *l, int goal, double *scratch, dg_error *error)
{
    const dg_model *model = l->driver->model;
    double magnitude = 0;
    memset(l->residual, 0, (size_t)l->size * sizeof(double));
    for (int i = 0; !error->status && i < model->quantity_count; i++) {
        const double weight = weight_of(l, goal, i);
        if (weight == 0)
            continue;
        memset(scratch, 0, (size_t)l->size * sizeof *scratch);
        magnitude += fabs(weight * dg_integrate_with_gradient(&model->quantities[i], model->problem,
                                                              model->solution, 0, scratch, error));
        dg_best_kernels()->vectors->combine(l->size, 1, l->residual, weight, scratch, l->residual);
    }
    return magnitude;
}

static void solve_adjoints(lagrangian *l, dg_error *error)
{
    const double least_tolerance = 1e-11, greatest_tolerance = 1e-7;
    const double roundings = 100; /* of the terms in L, which mostly cancel */
    dg_model *model = l->driver->model;
    const double tolerance = fmin(fmax(model->solver.tolerance, least_tolerance), greatest_tolerance);
    dg_adjoint adjoint = dg_adjoint_create(l->assembler, model->solution, model->solver.linear_solver, error);
    const int iterations = error->status ? 0 : adjoint.solver->iterations;
    for (int goal = 0; !error->status && goal < l->goals.count; goal++) {
        double *z = adjoint_of(l, goal), magnitude = find_goal_gradient(l, goal, z, error), terms = 0;
        for (dg_index i = 0; i < l->size; i++)
            terms += fabs(l->residual[i] * l->u->values[i]);
        l->roundings[goal] =
            roundings * DBL_EPSILON * (magnitude + dg_reduced(dg_model_ranks(model), DG_SUM, terms, error));
        if (!dg_solve_adjoint(&adjoint, l->residual, tolerance, z, error))
            l->feels_contents |= dg_depends_on_contents(&adjoint, l->residual, z, error);
    }
    model->work.linear_iterations += error->status ? 0 : adjoint.solver->iterations - iterations;
    dg_adjoint_free(&adjoint);
}

/* ---- L and its dual derivative ---- */

/* Sets L by goal, or with a parameter its derivative by that. */
static dg_status evaluate(lagrangian *l, const dg_parameter *by, double *out, dg_error *error)
{
    const dg_model *model = l->driver->model;
    const dg_solution *u = model->solution;
    if (!l->assembler && (l->assembler = dg_assembler_create(model->problem, u->space, error)))
        dg_assembler_observe(l->assembler, u->values, error);
    if (error->status)
        return error->status;
    dg_assembler_refresh(l->assembler);
    dg_assemble_by_parameter(l->assembler, u->time, u->values, by, l->residual, error);
    for (int goal = 0; goal < l->goals.count; goal++)
        out[goal] = -dg_best_kernels()->vectors->dot(l->size, adjoint_of(l, goal), l->residual);
    dg_reduce(dg_model_ranks(model), DG_SUM, l->goals.count, out, error);
    for (int i = 0; !error->status && i < model->quantity_count; i++) {
        bool is_used = false;
        for (int goal = 0; goal < l->goals.count; goal++)
            is_used |= weight_of(l, goal, i) != 0;
        const double value =
            is_used ? dg_integrate_by_parameter(&model->quantities[i], model->problem, u, by, error) : 0;
        for (int goal = 0; goal < l->goals.count; goal++)
            out[goal] += weight_of(l, goal, i) * value;
    }
    return error->status;
}

static void rebuild(lagrangian *l, const dg_parameter *parameter, dg_error *error)
{
    dg_assembler_destroy(l->assembler);
    l->assembler = NULL;
    l->is_moved = true;
    if (!dg_move_model(l->driver, l->u, error))
        dg_fail(error, DG_BAD_INPUT, "%s changes the unknowns themselves", dg_name_of(parameter));
}

static void restore(lagrangian *l, const dg_parameter *parameter, dg_error *error)
{
    if (l->is_moved)
        rebuild(l, parameter, error);
    l->is_moved = false;
}

/* ---- Differences ---- */

/* Sets (L(p + h) - L(p - h)) / 2h by goal; `out` has room for two such rows. */
static dg_status difference(lagrangian *l, dg_parameter *parameter, double h, bool rebuilds, double *out,
                            dg_error *error)
{
    const double value = parameter->value, ends[2] = {value + h, value - h};
    for (ptrdiff_t side = 0; side < 2 && !error->status; side++) {
        parameter->value = ends[side];
        if (rebuilds)
            rebuild(l, parameter, error);
        evaluate(l, NULL, out + side * l->goals.count, error);
    }
    parameter->value = value;
    for (int goal = 0; goal < l->goals.count; goal++)
        out[goal] = (out[goal] - out[l->goals.count + goal]) / (ends[0] - ends[1]);
    return error->status;
}

enum { MOST_LEVELS = 5 };
static const double step_ratio = 3;

/* Richardson's extrapolation, as Ridders arranged it. `row` holds the last level's entries, of orders 2, 4
 * and so on, and gets this level's. An entry's error is its distance from the two that it comes from. */
static void extrapolate(int level, double central, double rounding, double row[MOST_LEVELS], slope *best)
{
    double entry = central;
    for (int order = 0; order < level; order++) {
        const double older = row[order], factor = pow(step_ratio, 2 * order + 2),
                     next = (factor * entry - older) / (factor - 1);
        const double error = fmax(fmax(fabs(next - entry), fabs(next - older)), rounding);
        if (error < best->error)
            *best = (slope){next, error};
        row[order] = entry;
        entry = next;
    }
    row[level] = entry;
}

static bool are_within(const lagrangian *l, const slope *slopes, double share)
{
    for (int goal = 0; goal < l->goals.count; goal++)
        if (!(slopes[goal].error <= share * fabs(slopes[goal].value)))
            return false;
    return true;
}

/* From one first step. A step that the model cannot take only ends it. */
static void improve_slopes(lagrangian *l, dg_parameter *parameter, double first_step, slope *slopes,
                           dg_error *failure)
{
    const double enough = 1e-9;
    const ptrdiff_t count = l->goals.count;
    double *central = dg_allocate((2 + MOST_LEVELS) * count, sizeof *central, failure);
    for (int level = 0; level < MOST_LEVELS && !are_within(l, slopes, enough) &&
                        !DG_AGREE(dg_ranks_of(l->u->space), failure);
         level++) {
        const double h = first_step / pow(step_ratio, level);
        if (!difference(l, parameter, h, l->driver->model->rebuild, central, failure))
            for (ptrdiff_t goal = 0; goal < count; goal++)
                extrapolate(level, central[goal], l->roundings[goal] / h,
                            central + 2 * count + goal * MOST_LEVELS, &slopes[goal]);
    }
    free(central);
}

/* The size of a change that matters is not known. It is usually the parameter's own, but that may be zero, or
 * a coordinate far from the origin. So first steps of several sizes are tried, until one is good. */
static void differentiate_by_steps(lagrangian *l, dg_parameter *parameter, slope *slopes, dg_error *error)
{
    const double size = fabs(parameter->value), good = 1e-7, fair = 1e-6, useless = 1e-2;
    const double steps[] = {1e-2 * size, 1e-4 * size, size < 1e-3 ? 1e-2 : 0, size < 1e-6 ? 1e-5 : 0,
                            size < 1e-9 ? 1e-8 : 0};
    dg_error failure = {0};
    double longest = 0;
    for (int goal = 0; goal < l->goals.count; goal++)
        slopes[goal] = (slope){0, HUGE_VAL};
    for (int i = 0; i < DG_COUNT(steps) && !are_within(l, slopes, good) && !error->status; i++) {
        if (steps[i] == 0)
            continue;
        failure = (dg_error){0};
        improve_slopes(l, parameter, steps[i], slopes, &failure);
        longest = failure.status ? longest : fmax(longest, steps[i]);
        if (failure.status && !dg_is_particular_failure(&failure))
            *error = failure;
    }
    for (int goal = 0; goal < l->goals.count && !error->status; goal++) {
        /* One that is zero but for rounding is as good as it can be. */
        const double noise = 1e3 * l->roundings[goal] / longest,
                     share = slopes[goal].error / fabs(slopes[goal].value);
        if (isinf(slopes[goal].error))
            *error = failure;
        else if (slopes[goal].error > noise && !(share <= useless))
            dg_fail(error, DG_NOT_CONVERGED,
                    "its differences do not settle, so it is not smooth here, as where a probe or a jump in "
                    "the data lies on a face that moves");
        else if (slopes[goal].error > noise && share > fair)
            dg_notify_of(l->driver->model,
                         "a derivative by %s comes from differences, and errs by about %.0e of itself",
                         dg_name_of(parameter), share);
    }
}

/* ---- One parameter ---- */

/* Sets the dual derivatives, and returns whether a short difference agrees with them. */
static bool differentiate_by_duals(lagrangian *l, dg_parameter *parameter, slope *slopes, dg_error *error)
{
    const double share = 1e-5, agreement = 1e-6;
    const ptrdiff_t count = l->goals.count;
    const double h = share * (parameter->value == 0 ? 1 : fabs(parameter->value));
    double *dual = dg_allocate(3 * count, sizeof *dual, error);
    dg_error failure = {0};
    bool agrees = !DG_AGREE(dg_ranks_of(l->u->space), error) && !evaluate(l, parameter, dual, error);
    if (agrees) /* Where L does not exist on both sides, the duals stand. */
        difference(l, parameter, h, false, dual + count, &failure);
    for (int goal = 0; agrees && goal < count; goal++) {
        slopes[goal] = (slope){dual[goal], 0};
        agrees = failure.status || fabs(dual[count + goal] - dual[goal]) <=
                                       agreement * fabs(dual[goal]) + l->roundings[goal] / h;
    }
    if (failure.status && !dg_is_particular_failure(&failure))
        *error = failure;
    free(dual);
    return agrees;
}

/* The targets of the contents come from the first guess and the mesh, and no dual number follows them. */
static void refuse_moving_contents(lagrangian *l, dg_parameter *parameter, dg_error *error)
{
    if (!l->feels_contents || !l->driver->model->rebuild)
        return;
    const double value = parameter->value;
    rebuild(l, parameter, error);
    dg_solution *guess = dg_copy_solution(l->driver->guess, error);
    parameter->value += value == 0 ? 1e-6 : 1e-6 * value;
    rebuild(l, parameter, error);
    parameter->value = value;
    const dg_solution *other = l->driver->guess;
    if (dg_any(dg_ranks_of(l->u->space),
               !error->status &&
                   (!dg_spaces_match(guess->space, other->space) ||
                    memcmp(guess->values, other->values, (size_t)l->size * sizeof(double)) != 0),
               error))
        dg_fail(error, DG_BAD_INPUT,
                "it changes the first guess or the mesh, and with them an amount that the problem conserves "
                "or a constant that it leaves free, on which the result depends");
    dg_solution_destroy(guess);
    restore(l, parameter, error);
}

static void differentiate(lagrangian *l, dg_parameter *parameter, slope *slopes, dg_error *error)
{
    refuse_moving_contents(l, parameter, error);
    if ((parameter->is_in_setup || !differentiate_by_duals(l, parameter, slopes, error)) && !error->status)
        differentiate_by_steps(l, parameter, slopes, error);
    dg_error_context(error, "there is no derivative by %s", dg_name_of(parameter));
    restore(l, parameter, error->status ? &(dg_error){0} : error);
}

dg_status dg_differentiate_goals(dg_driver *driver, dg_goals goals, int count,
                                 dg_parameter *const *parameters, double *derivatives, dg_error *error)
{
    const dg_model *model = driver->model;
    const dg_index size = dg_space_size(model->solution->space);
    lagrangian l = {driver,
                    goals,
                    dg_copy_solution(model->solution, error),
                    size,
                    dg_allocate(goals.count * size, sizeof(double), error),
                    dg_allocate(size, sizeof(double), error),
                    dg_allocate(goals.count, sizeof(double), error),
                    .assembler = dg_assembler_create(model->problem, model->solution->space, error)};
    slope *slopes = dg_allocate(goals.count, sizeof *slopes, error);
    if (!DG_AGREE(dg_model_ranks(model), error))
        solve_adjoints(&l, error);
    for (int k = 0; !error->status && k < count; k++) {
        differentiate(&l, parameters[k], slopes, error);
        for (ptrdiff_t goal = 0; goal < goals.count; goal++)
            derivatives[goal * count + k] = error->status ? (double)NAN : slopes[goal].value;
    }
    free(slopes);
    free(l.z);
    free(l.residual);
    free(l.roundings);
    dg_assembler_destroy(l.assembler);
    dg_solution_destroy(l.u);
    return DG_AGREE(dg_model_ranks(model), error);
}

dg_status dg_sensitivities(dg_model *model, int count, dg_parameter *const *parameters, double *derivatives,
                           dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(model && model->problem && model->solution && parameters && derivatives, error))
        return error->status;
    dg_driver driver = dg_driver_create(model, count, parameters, error);
    const ptrdiff_t goals = model->quantity_count;
    double *identity = dg_allocate(goals * goals, sizeof *identity, error);
    for (ptrdiff_t i = 0; identity && i < goals; i++)
        identity[i * (goals + 1)] = 1;
    dg_differentiate_goals(&driver, (dg_goals){(int)goals, identity}, count, parameters, derivatives, error);
    free(identity);
    dg_driver_free(&driver);
    return error->status;
}
