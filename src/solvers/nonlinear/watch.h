/* Steady solves as a program runs them: it may stop one, and it keeps what one that fails has reached. */
#ifndef DG_SOLVERS_NONLINEAR_WATCH_H
#define DG_SOLVERS_NONLINEAR_WATCH_H

#include "dgfem/solve.h"

#include <signal.h>

/* Any member may be NULL, but then on all ranks. */
typedef struct dg_watch {
    /* Once this is set on some rank, the solve fails with DG_INTERRUPTED before its next step. */
    const volatile sig_atomic_t *interruption;

    /* Gets the last iterate of a solve that was stopped or did not converge. It may add to the message. */
    void (*on_abandon)(const dg_solution *iterate, void *data, dg_error *failure);
    void *data;

    const double
        *origin; /* the state whose contents the solution is to keep, in place of the first guess's */
} dg_watch;

/* dg_solve, with a watch. */
dg_status dg_solve_watched(dg_problem *problem, dg_solution *solution, const dg_solver_options *options,
                           const dg_watch *watch, dg_progress *result, dg_error *error);

#endif
