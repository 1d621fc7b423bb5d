/* Right-hand sides. */
#ifndef DGFEM_SOURCE_H
#define DGFEM_SOURCE_H

#include "dgfem/formulation.h"

DG_BEGIN_DECLS

/* Adds -f, so that the rest of the operator equals f(x, t, u, grad u). */
dg_formulation *dg_source_create(dg_function f, dg_error *error);

/* The operator, of which it takes ownership, with the source that makes `exact` its solution. There is one
 * function of position for each field, in dual numbers. With `transient` the source includes du/dt. */
dg_formulation *dg_manufactured_create(dg_formulation *formulation, int field_count, const dg_function *exact,
                                       bool transient, dg_error *error);

DG_END_DECLS

#endif
