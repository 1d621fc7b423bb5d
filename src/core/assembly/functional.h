#ifndef DG_CORE_ASSEMBLY_FUNCTIONAL_H
#define DG_CORE_ASSEMBLY_FUNCTIONAL_H

#include "dgfem/functional.h"
#include "dgfem/parameter.h"

/* dg_integrate, which also adds the derivative by each unknown to `gradient` unless that is NULL. Penalties
 * see degrees that are shifted by `degree_shift`. */
double dg_integrate_with_gradient(const dg_functional *functional, dg_problem *problem,
                                  const dg_solution *solution, int degree_shift, double *gradient,
                                  dg_error *error);

/* Its derivative by a parameter at fixed unknowns, as far as dg_parameter_at gives it. */
double dg_integrate_by_parameter(const dg_functional *functional, dg_problem *problem,
                                 const dg_solution *solution, const dg_parameter *parameter, dg_error *error);

#endif
