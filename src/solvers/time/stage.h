/* The equations of one implicit stage, N(u) + rates . storage(u) = given, by Newton's method with a Jacobian
 * that is kept while it serves. What they leave free, such as the level of a pressure, stays as it is. */
#ifndef DG_SOLVERS_TIME_STAGE_H
#define DG_SOLVERS_TIME_STAGE_H

#include "solvers/nonlinear/newton.h"
#include "solvers/time/integrator.h"

typedef struct dg_stage {
    dg_integrator *integrator; /* borrowed */
    dg_part part;
    dg_newton *newton;               /* Its `u` is the guess and then the result. */
    double rates[DG_STORAGE_ORDERS]; /* of the Jacobian; zero if it must be made anew */
    double *imbalances;              /* by invariant: the greatest that has been found harmless */
    char notice[sizeof(dg_error) + 64];
} dg_stage;

/* Finds what the equations with these terms leave free near the integrator's u. The solver may be NULL. Free
 * the stage whether or not this fails; it must stay where it is. */
void dg_stage_open(dg_stage *self, dg_integrator *integrator, dg_part part, dg_linear_solver *solver,
                   const dg_step_terms *terms, double t, dg_error *error);
void dg_stage_close(dg_stage *self);

/* The tolerance is relative to the state. If it `persists`, it turns to damped steps where the others fail.
 */
dg_status dg_stage_solve(dg_stage *self, const dg_step_terms *terms, double t, double tolerance,
                         bool persists, dg_error *error);

/* One Newton step from the guess, which is not taken. It is left in newton->correction, with the opposite
 * sign. */
dg_status dg_stage_correct(dg_stage *self, const dg_step_terms *terms, double t, dg_error *error);

/* Fails if the last result needed sources and boundary fluxes to balance, and they do not. */
dg_status dg_stage_check_balance(dg_stage *self, dg_problem *problem, dg_error *error);

#endif
