#ifndef DG_OPERATORS_UNIFORMITY_H
#define DG_OPERATORS_UNIFORMITY_H

#include "dgfem/function.h"
#include "dgfem/space.h"

/* Whether a scalar function of a field has one value in all cells and at all states. All ranks call it. */
bool dg_is_uniform(const dg_function *function, const dg_space *space, int field, dg_error *error);

#endif
