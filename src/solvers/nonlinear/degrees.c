/* Continuation in the degree. Polynomials of high degree overshoot in the first transient from a uniform
 * state, and those of low degree are both sturdier and cheaper. So each degree is solved for roughly, as a
 * first guess for the next. */
#include "solvers/nonlinear/newton.h"
#include "solvers/nonlinear/restraint.h"

#include <string.h>

/* Degree 0 is a finite volume scheme, which is the sturdiest at shocks. But it has no gradients. */
static int lowest_degree(const dg_newton *newton)
{
    const unsigned needs = newton->assembler->formulation->needs;
    return needs & DG_NEEDS_GRADIENT && !(needs & DG_NEEDS_LIMITER) ? 1 : 0;
}

bool dg_has_lower_degree(const dg_newton *newton)
{
    return newton->assembler->space->degree > lowest_degree(newton);
}

bool dg_is_uniform_by_cell(const dg_space *space, const double *u)
{
    const double rounding = 1e-10;
    bool varies = false;
    for (int cell = 0; cell < space->mesh->cell_count; cell++)
        for (int c = 0; c < space->component_count; c++) {
            const dg_range range = dg_component_range(space, cell, c);
            for (int i = 1; i < range.count; i++)
                varies |= fabs(u[range.first + i]) > rounding * fabs(u[range.first]);
        }
    return !dg_any(dg_ranks_of(space), varies, DG_NORM_ERROR);
}

/* The space with no degree above this one. A multiplier stays as far below the others as it was. */
static dg_space *lowered(const dg_assembler *assembler, int degree, dg_error *error)
{
    const dg_space *space = assembler->space;
    dg_field *fields = dg_duplicate(space->fields, space->field_count, sizeof *fields, error);
    for (int i = 0; fields && i < space->field_count; i++)
        fields[i].degree = dg_formulation_is_multiplier(assembler->formulation, i)
                               ? dg_larger(fields[i].degree - (space->degree - degree), 0)
                               : dg_smaller(fields[i].degree, degree);
    dg_space *low = dg_space_with_fields(space, fields, 0, error);
    free(fields);
    return low;
}

/* Sets the state from one in another space. That need not be physical at this one's points, so it is
 * approached from the cells' means. */
static void take_state(dg_newton *newton, const dg_solution *from, dg_error *error)
{
    dg_space *space = newton->assembler->space;
    double *u = dg_vector_data(newton->u), *step = dg_vector_data(newton->step);
    dg_solution_transfer(&(dg_solution){space, .values = step}, from, error);
    N_VScale(1, newton->step, newton->u);
    dg_keep_means(space, u);
    N_VLinearSum(1, newton->step, -1, newton->u, newton->step);
    dg_restrain_step(newton->assembler, newton->t, u, step, NULL, error);
    N_VLinearSum(1, newton->u, 1, newton->step, newton->u);
}

/* Solves roughly in one lower space. The result, or the last iterate, takes the place of `*guess`. */
static void solve_lower(dg_newton *top, dg_problem *problem, int degree, dg_solution **guess, dg_error *error)
{
    dg_solver_options options = top->options;
    options.tolerance = 1e-2;
    options.linear_solver = NULL; /* A program's own may count on one space for a whole solve. */
    dg_space *space = lowered(top->assembler, degree, error);
    dg_assembler *assembler = dg_assembler_create(problem, space, error);
    dg_newton *newton = dg_newton_create(assembler, top->t, &options, error);
    dg_solution *result = dg_solution_create(space, error);
    if (!DG_AGREE(dg_ranks_of(top->assembler->space), error)) {
        newton->is_rough = true;
        newton->interruption = top->interruption;
        newton->progress = top->progress;
        newton->iterations_before = -top->progress.linear_iterations;
        take_state(newton, *guess, error);
        dg_newton_find_invariants(newton, error);
        dg_step_pseudo_time(newton, error);
        const bool has_moved = newton->progress.newton_steps > top->progress.newton_steps;
        top->iterations_before -= newton->progress.linear_iterations - top->progress.linear_iterations;
        top->progress = newton->progress;
        if (has_moved) {
            memcpy(result->values, dg_vector_data(newton->u), (size_t)dg_space_size(space) * sizeof(double));
            dg_solution *old = *guess;
            *guess = result;
            result = old;
        }
    }
    dg_solution_destroy(result);
    dg_newton_destroy(newton);
    dg_assembler_destroy(assembler);
    dg_space_destroy(space);
}

dg_status dg_step_degree(dg_newton *newton, dg_problem *problem, dg_error *error)
{
    dg_space *space = newton->assembler->space;
    dg_solution *guess = dg_solution_create(space, error);
    if (DG_AGREE(dg_ranks_of(space), error)) {
        dg_solution_destroy(guess);
        return error->status;
    }
    memcpy(guess->values, dg_vector_data(newton->u), (size_t)dg_space_size(space) * sizeof(double));
    dg_error failure = {0};
    for (int degree = lowest_degree(newton); !failure.status && degree < space->degree;
         degree += 1 + degree / 2) {
        solve_lower(newton, problem, degree, &guess, &failure);
        /* An operator may refuse a degree, and a higher one may have the solution that this one lacks. */
        if (failure.status == DG_BAD_INPUT || dg_newton_may_retry(newton, &failure))
            failure.status = DG_OK;
    }
    dg_formulation_prepare(problem->formulation, space, error);
    take_state(newton, guess, error);
    if (failure.status)
        dg_fail(error, failure.status, "%s", failure.message);
    dg_assembler_observe(newton->assembler, dg_vector_data(newton->u), error);
    dg_step_pseudo_time(newton, error);
    dg_solution_destroy(guess);
    return error->status;
}
