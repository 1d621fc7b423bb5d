/* The integrator for the storage u, whose y is u itself: du/dt = -M^-1 N(u), with the mass matrix M. */
#ifndef DG_SOLVERS_TIME_PLAIN_INTEGRATOR_H
#define DG_SOLVERS_TIME_PLAIN_INTEGRATOR_H

#include "solvers/time/integrator.h"

/* Starts from a copy of the solution. */
dg_integrator *dg_plain_integrator_create(dg_problem *problem, const dg_solution *solution,
                                          const dg_time_options *options, dg_error *error);

/* Two of its slots, for any other class whose y is u. */
void dg_plain_slope(dg_integrator *self, dg_part part, double t, N_Vector u, N_Vector out);
void dg_plain_load(dg_integrator *self, const dg_solution *solution, dg_error *error);

#endif
