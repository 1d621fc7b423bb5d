/* A quadratic model of a function on a reference cell, and its greatest value there. */
#ifndef DG_CORE_MESH_QUADRATIC_H
#define DG_CORE_MESH_QUADRATIC_H

#include "core/mesh/reference.h"

enum { DG_MAX_MODEL_POINTS = 10 };

/* Lists the points from which the model about x is made, and returns how many. They are near x, and in any
 * reference cell that holds x. */
int dg_model_points(int dim, const double x[3], double points[DG_MAX_MODEL_POINTS][3]);

/* From the values at those points: where in the cell the model is greatest. Returns how much greater than at
 * x.
 */
double dg_model_peak(dg_cell_type type, const double x[3], const double *values, double peak[3]);

#endif
