#ifndef DG_SOLVERS_ADAPTIVE_ESTIMATE_H
#define DG_SOLVERS_ADAPTIVE_ESTIMATE_H

#include "dgfem/adapt.h"

/* A cell's share of the error. */
typedef struct dg_cell_error {
    double size;
    double along[3]; /* in proportion to the part of it that each axis holds */
    double ratio;    /* by which the modes fall with each degree; NaN if the degree is too low to tell */
} dg_cell_error;

/* For the options' goals, or without any for the jumps, whose estimate then goes to the first. The goals have
 * their values already. The arrays start as zeros. */
dg_status dg_estimate_errors(const dg_adapt_options *options, dg_problem *problem,
                             const dg_solution *solution, dg_goal_value *goals, dg_cell_error *cells,
                             dg_error *error);

#endif
