/* The integrator for the storage u, whose y is u itself: du/dt = -M^-1 N(u), with the mass matrix M. */
#ifndef DG_SOLVERS_TIME_PLAIN_INTEGRATOR_H
#define DG_SOLVERS_TIME_PLAIN_INTEGRATOR_H

#include "solvers/time/integrator.h"

/* Starts from a copy of the solution. */
dg_integrator *dg_plain_integrator_create(dg_problem *problem, const dg_solution *solution,
                                          const dg_time_options *options, dg_error *error);

#endif
