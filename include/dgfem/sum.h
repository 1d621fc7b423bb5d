/* Operators added up, on the same field or on different ones. */
#ifndef DGFEM_SUM_H
#define DGFEM_SUM_H

#include "dgfem/formulation.h"

DG_BEGIN_DECLS

/* Takes ownership of the parts, and refuses one that has an owner already. If the sum is bound to a field or
 * a region, so are its parts that are not. */
dg_formulation *dg_sum_create(int count, dg_formulation *const *parts, dg_error *error);

DG_END_DECLS

#endif
