/* Steady problems: N(u) = 0. */
#ifndef DGFEM_SOLVE_H
#define DGFEM_SOLVE_H

#include "dgfem/linear_solver.h"
#include "dgfem/problem.h"
#include "dgfem/solution.h"

DG_BEGIN_DECLS

/* The state of a solve, after a Newton step or at the end. */
typedef struct dg_progress {
    int newton_steps, linear_iterations; /* so far */
    double residual;                     /* relative to the first */
    double change;                       /* the last step, relative to the solution */
    double damping;                      /* the share of the full step that was taken */
    double load;                         /* below 1 during load stepping */
    double cfl;                          /* above 0 during pseudo-time stepping */
    const char *notice;                  /* if not NULL, this call only reports a change of method */
} dg_progress;

/* Zeroed members take their defaults. */
typedef struct dg_solver_options {
    double tolerance;                /* on the error left in the solution, relative to its size: 1e-12 */
    int max_steps;                   /* in all, continuation included: 500 */
    bool newton_only;                /* fail where plain Newton fails, and try no continuation */
    dg_linear_solver *linear_solver; /* borrowed: dg_auto_solver_create */
    void (*monitor)(const dg_progress *progress, void *data);
    void *data;
} dg_solver_options;

/* Newton's method from the solution's present values. If that fails, it raises the load from zero in steps,
 * or where zero is not a valid state, as for a gas, it steps in pseudo-time, from lower degrees if that
 * helps. No test depends on the problem's units. It also stops where rounding allows no further gain.
 *
 * Where the problem conserves something, as a closed gas does its mass and a pure Neumann problem the
 * integral of u, the solution keeps that of the first guess; a pressure gets the mean zero. If the data do
 * not balance, the solve fails and gives the imbalance.
 *
 * On failure the solution is unchanged. `options` and `result` may be NULL. */
dg_status dg_solve(dg_problem *problem, dg_solution *solution, const dg_solver_options *options,
                   dg_progress *result, dg_error *error);

DG_END_DECLS

#endif
