#ifndef DG_SOLVERS_STUDIES_OPTIMISE_H
#define DG_SOLVERS_STUDIES_OPTIMISE_H

#include "solvers/studies/driver.h"

/* dg_optimise, with a driver. */
double dg_drive_optimiser(dg_driver *driver, int count, dg_parameter *const *parameters,
                          const dg_optimise_options *options, dg_error *error);

#endif
