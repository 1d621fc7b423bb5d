/* Estimates of the error, and the loop that refines the mesh by them. */
#ifndef DGFEM_ADAPT_H
#define DGFEM_ADAPT_H

#include "dgfem/functional.h"
#include "dgfem/solve.h"

DG_BEGIN_DECLS

/* With a goal J, the dual weighted residual: an estimate of J(u) - J(solution), from the adjoint problem one
 * degree higher. With a NULL goal, the size of the solution's jumps relative to its own.
 *
 * `indicators`, unless NULL, gets each cell's share as a magnitude. The solver may be NULL for
 * the default. */
double dg_estimate_error(const dg_functional *goal, dg_problem *problem, const dg_solution *solution,
                         dg_linear_solver *solver, double *indicators, dg_error *error);

typedef enum dg_marking {
    DG_FIXED_FRACTION, /* that fraction of the cells, with the largest indicators */
    DG_BULK            /* the fewest cells that hold that fraction of the indicators' sum */
} dg_marking;

/* One solved mesh. */
typedef struct dg_level {
    int number; /* from 0 */
    const dg_solution *solution;
    dg_progress progress;
    double value;    /* of the goal; NaN without one */
    double estimate; /* value + estimate is the corrected value. NaN if there is none */
} dg_level;

/* Zeroed members take their defaults. The loop ends at the first limit that it meets; if none is set, after
 * five levels. */
typedef struct dg_adapt_options {
    const dg_functional *goal; /* NULL refines by jumps */
    dg_marking marking;
    double fraction; /* 0.2, or 0.5 for bulk marking. 1 refines uniformly, and without a goal estimates
                        nothing */

    int levels;
    double tolerance;      /* on the magnitude of the estimate */
    dg_index max_unknowns; /* is never exceeded by a refinement: the last one marks fewer cells */

    dg_solver_options solver; /* its default tolerance is 1e-10 here */
    void (*on_level)(const dg_level *level, void *data, dg_error *error); /* a failure ends the loop */
    void *data;
} dg_adapt_options;

/* Solves, estimates and refines, with each solution as the next first guess. `*solution` is the first guess,
 * and is destroyed and replaced as levels succeed, so after a failure it is the last good one. */
dg_status dg_adapt(dg_problem *problem, dg_solution **solution, const dg_adapt_options *options,
                   dg_error *error);

DG_END_DECLS

#endif
