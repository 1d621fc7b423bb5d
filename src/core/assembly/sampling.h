#ifndef DG_CORE_ASSEMBLY_SAMPLING_H
#define DG_CORE_ASSEMBLY_SAMPLING_H

#include "dgfem/solution.h"

/* dg_solution_project, with a quadrature of at least this degree. */
dg_status dg_project_finely(dg_solution *solution, int field, dg_function function, int least_quadrature,
                            dg_error *error);

#endif
