/* Keeps the blow-up of a given step from passing for a result. */
#ifndef DG_SOLVERS_TIME_GROWTH_H
#define DG_SOLVERS_TIME_GROWTH_H

#include "solvers/time/integrator.h"

/* The estimated limit of stability, which under IMEX leaves out the implicit part. */
double dg_explicit_limit(dg_integrator *integrator, const dg_solution *solution, dg_error *error);

/* After a step from this solution. The limit is only an estimate, so a step beyond it gets a notice. It fails
 * once the state has also grown a thousandfold. `size` is the state's at the last such test. */
void dg_watch_stability(dg_integrator *integrator, const dg_solution *solution, double step, double *size,
                        dg_error *error);

#endif
