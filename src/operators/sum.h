#ifndef DG_OPERATORS_SUM_H
#define DG_OPERATORS_SUM_H

#include "core/memory.h"
#include "dgfem/sum.h"

typedef DG_LIST(dg_formulation *) dg_operator_list;

/* Appends the parts of a sum and of the sums in it, or any other operator itself. */
void dg_list_operators(dg_formulation *formulation, dg_operator_list *list, dg_error *error);

#endif
