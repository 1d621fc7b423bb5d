#ifndef DG_SOLVERS_TIME_STRETCH_H
#define DG_SOLVERS_TIME_STRETCH_H

#include "dgfem/march.h"

/* dg_march, which pauses at this time if that is before the end. It adds to the progress. */
dg_status dg_march_until(dg_problem *problem, dg_solution *solution, const dg_time_options *options,
                         double pause, dg_time_progress *progress, dg_error *error);

#endif
