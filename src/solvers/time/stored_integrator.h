/* The integrator for any storage. With M the mass matrix, and S1 and S2 the integrals of m1 v and m2 v, the
 * equations d^2 S2/dt^2 + dS1/dt + N = 0 become
 *
 *     dp/dt = -M^-1 N(u),    dz/dt = p - M^-1 S1(u),    z = M^-1 S2(u).
 *
 * ARKODE marches y = (p, z), which is what they conserve; z is left out if there is no S2. In an equation of
 * order 1 that makes p = M^-1 S1(u). The state u follows from y cell by cell, or in an implicit stage from
 *
 *     N(u) + S1(u) / gamma + S2(u) / gamma^2 = M (p0 / gamma + z0 / gamma^2),
 *
 * where y0 is what the earlier stages give. That holds for a constraint too, which has no S. */
#ifndef DG_SOLVERS_TIME_STORED_INTEGRATOR_H
#define DG_SOLVERS_TIME_STORED_INTEGRATOR_H

#include "solvers/time/integrator.h"

/* Starts from a copy of the solution, made consistent. */
dg_integrator *dg_stored_integrator_create(dg_problem *problem, const dg_solution *solution,
                                           const dg_time_options *options, dg_error *error);

#endif
