#ifndef DG_SOLVERS_STUDIES_GRADIENT_H
#define DG_SOLVERS_STUDIES_GRADIENT_H

#include "solvers/studies/driver.h"

/* Sums of a model's quantities, each of which takes one adjoint solve. */
typedef struct dg_goals {
    int count;
    const double *weights; /* [count][quantities] */
} dg_goals;

/* dg_sensitivities for those. The model and the parameters end as they were, even after a failure. */
dg_status dg_differentiate_goals(dg_driver *driver, dg_goals goals, int count,
                                 dg_parameter *const *parameters, double *derivatives, dg_error *error);

/* From check.c: the worst relative difference of those from central differences of whole solves. */
double dg_check_goals(dg_driver *driver, dg_goals goals, int count, dg_parameter *const *parameters,
                      dg_error *error);

#endif
