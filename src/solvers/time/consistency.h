/* States that meet the constraints.
 *
 * An implicit Euler step of a tiny length e, L(u) / e + N(u) = given / e for the leading storage L, solves
 * the constraints and hardly moves the rest. If a constraint does not hold its own unknown, as div w = 0 does
 * not hold the pressure, that unknown is *hidden*: the step then projects the velocity, and leaves in the
 * pressure what it took to do so. A second step, from the projected state, gives the true pressure. */
#ifndef DG_SOLVERS_TIME_CONSISTENCY_H
#define DG_SOLVERS_TIME_CONSISTENCY_H

#include "solvers/time/stage.h"

typedef struct dg_consistency {
    dg_integrator *integrator;
    dg_problem *problem;
    const signed char *orders; /* by unknown; borrowed */
    double span;               /* of time, beside which e is tiny */
    dg_stage stage;            /* open only once it has been needed */
    bool any_hidden, is_hidden[DG_MAX_COMPONENTS];
    double *given, *work;
} dg_consistency;

/* Set the first four members, and zero the rest. */
void dg_consistency_free(dg_consistency *self);

/* Replaces u by the consistent state whose L is nearest to `storage`. `side` is 1 for the data just after t,
 * and -1 for those just before. */
dg_status dg_make_consistent(dg_consistency *self, double t, int side, const double *storage, double *u,
                             dg_error *error);

/* For a state that meets the constraints: renews the hidden unknowns if the constraints change in time. A
 * stage gives them only to the method's stage order then, and this to its full order. */
dg_status dg_follow_constraints(dg_consistency *self, double t, int side, double *u, dg_error *error);

#endif
