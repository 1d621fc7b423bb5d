#ifndef DG_CORE_ASSEMBLY_EXTREMES_H
#define DG_CORE_ASSEMBLY_EXTREMES_H

#include "dgfem/functional.h"

/* The value of a functional whose statistic is DG_MAXIMUM or DG_MINIMUM. It is collective. */
double dg_find_extreme(const dg_functional *functional, const dg_solution *solution, dg_error *error);

#endif
