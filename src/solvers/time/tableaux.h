/* The Runge-Kutta methods, by kind and order. */
#ifndef DG_SOLVERS_TIME_TABLEAUX_H
#define DG_SOLVERS_TIME_TABLEAUX_H

#include "dgfem/march.h"
#include "solvers/sundials.h"

/* For the orders from 2 to 5. The caller frees it; NULL if memory is short. */
ARKodeButcherTable dg_explicit_tableau(int order);

/* Gives ARKODE the method that the options name. With `needs_last_stage`, an implicit step ends on its last
 * stage. */
bool dg_set_method(void *arkode, const dg_time_options *options, bool needs_last_stage);

#endif
