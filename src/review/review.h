/* The parts of dg_review. All ranks call each, and it meets even after a failure. */
#ifndef DG_REVIEW_REVIEW_H
#define DG_REVIEW_REVIEW_H

#include "core/assembly/assembler.h"
#include "dgfem/review.h"

typedef struct dg_reviewer {
    dg_problem *problem;
    const dg_solution *solution;
    dg_notify *notify;
    void *data;
    dg_error *error;
} dg_reviewer;

/* `place` is where the subject was written, as a line of a case, and may be NULL. */
void dg_give_notice(const dg_reviewer *reviewer, const char *place, const char *format, ...) DG_PRINTF(3, 4);

/* These need no solved state. */
void dg_review_conditions(const dg_reviewer *reviewer);
void dg_review_coverage(const dg_reviewer *reviewer);

void dg_review_data(const dg_reviewer *reviewer);
void dg_review_mach_number(const dg_reviewer *reviewer);
void dg_review_locking(const dg_reviewer *reviewer);

/* A function of position in all cells at time 0, with the quadrature of this plan. */
void dg_review_function(const dg_reviewer *reviewer, const dg_function *function, dg_sweep_plan plan);

/* Whether a function of position jumps inside the mesh at the solution's time; if so, x gets a place. */
bool dg_find_jump(const dg_reviewer *reviewer, const dg_function *function, double x[3]);

/* ---- What they share ---- */

/* The greatest value that a thread or a rank has seen, and where. */
typedef struct dg_extreme {
    double value, x[3];
} dg_extreme;

/* The greatest of `count` on each rank. The ranks must have met since any could have failed. */
dg_extreme dg_greatest(dg_communicator *ranks, int count, const dg_extreme *extremes, dg_error *error);

/* Agrees on a failure, and passes it on if memory ran out. Any other ends only the review: a state that is
 * not physical is for the solver to report, and a function may be undefined at points that no solver uses. */
void dg_review_failure(const dg_reviewer *reviewer, dg_error *failure);

#endif
