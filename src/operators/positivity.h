#ifndef DG_OPERATORS_POSITIVITY_H
#define DG_OPERATORS_POSITIVITY_H

#include "dgfem/formulation.h"

/* An operator with no terms. It only offers the entries of a function of its field as `positives`. */
dg_formulation *dg_positivity_create(dg_function quantities, dg_error *error);

#endif
