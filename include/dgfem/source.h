/* Right-hand sides. */
#ifndef DGFEM_SOURCE_H
#define DGFEM_SOURCE_H

#include "dgfem/formulation.h"

DG_BEGIN_DECLS

/* Adds -f, so that the rest of the operator equals f(x, t, u, grad u). */
dg_formulation *dg_source_create(dg_function f, dg_error *error);

/* Adds -f times a Dirac delta at x, of dim numbers: a point source or load. f has the shape of u, and may
 * depend on t but not on the fields. In a body of revolution it is the whole over the ring. */
dg_formulation *dg_point_source_create(int dim, const double *x, dg_function f, dg_error *error);

/* The operator, of which it takes ownership, with the source that makes `exact` its solution. There is one
 * function of position for each field, in dual numbers. With `transient` the source includes the time
 * derivatives of the problem's storage. */
dg_formulation *dg_manufactured_create(dg_formulation *formulation, int field_count, const dg_function *exact,
                                       bool transient, dg_error *error);

DG_END_DECLS

#endif
