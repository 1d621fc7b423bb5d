#ifndef DG_OPERATORS_EULER_H
#define DG_OPERATORS_EULER_H

#include "dgfem/formulation.h"

/* The gamma of an Euler operator, or 0 for any other. */
double dg_euler_gamma(const dg_formulation *self);

#endif
