#ifndef DG_SOLVERS_ADAPTIVE_WATCHED_H
#define DG_SOLVERS_ADAPTIVE_WATCHED_H

#include "dgfem/adapt.h"
#include "solvers/nonlinear/watch.h"

/* After as many halvings a cell's size nears the rounding of its coordinates. */
enum { DG_MOST_LEVELS = 40 };

/* dg_adapt, with a watch on each level's solve. */
dg_status dg_adapt_watched(dg_problem *problem, dg_solution **solution, const dg_adapt_options *options,
                           const dg_watch *watch, dg_error *error);

#endif
