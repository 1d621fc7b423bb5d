/* Explicit steps of given length for M du/dt + N(u) = 0, with each update fused into the sweep of its
 * residual. */
#ifndef DG_SOLVERS_TIME_EXPLICIT_INTEGRATOR_H
#define DG_SOLVERS_TIME_EXPLICIT_INTEGRATOR_H

#include "solvers/time/integrator.h"

dg_integrator *dg_explicit_integrator_create(dg_problem *problem, const dg_solution *solution,
                                             const dg_time_options *options, dg_error *error);

#endif
