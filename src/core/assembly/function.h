#ifndef DG_CORE_ASSEMBLY_FUNCTION_H
#define DG_CORE_ASSEMBLY_FUNCTION_H

#include "core/assembly/sweep.h"

/* A function of position at points that have no fields. It is refused if it reads them. */
dg_dual dg_evaluate_data(const dg_function *function, const dg_points *at);

/* The fields of the sweep's space, with this number for every value and derivative. */
void dg_set_constant_fields(dg_points *at, double value);

#endif
