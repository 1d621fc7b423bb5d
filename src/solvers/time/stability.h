#ifndef DG_SOLVERS_TIME_STABILITY_H
#define DG_SOLVERS_TIME_STABILITY_H

#include "core/assembly/assembler.h"

/* About the longest step at which explicit Runge-Kutta methods are stable for one part of the operator;
 * infinite if it has no speeds. `rates` is scratch, by order and cell. */
double dg_stable_step(dg_assembler *assembler, dg_part part, double t, const double *u, double *rates,
                      dg_error *error);

#endif
