/* Numbers by cell that tell a mesh how to follow a march. The caller frees each result. */
#ifndef DG_SOLVERS_ADAPTIVE_SENSORS_H
#define DG_SOLVERS_ADAPTIVE_SENSORS_H

#include "core/assembly/problem.h"

/* The greatest magnitude of a function of the field, at the points of each cell; 0 where it is absent. */
double *dg_cell_maxima(dg_problem *problem, const dg_solution *solution, int field, dg_function function,
                       dg_error *error);

/* The greatest of a cell's highest modes and of its jumps, each relative to the range of its component. */
double *dg_cell_roughness(dg_problem *problem, const dg_solution *solution, dg_error *error);

#endif
