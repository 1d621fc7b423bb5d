/* A function in a space, at a time. */
#ifndef DGFEM_SOLUTION_H
#define DGFEM_SOLUTION_H

#include "dgfem/function.h"
#include "dgfem/space.h"

DG_BEGIN_DECLS

typedef struct dg_solution dg_solution;

/* Zero, at time 0. */
dg_solution *dg_solution_create(const dg_space *space, dg_error *error);
void dg_solution_destroy(dg_solution *solution); /* accepts NULL */

/* These live as long as the solution. The values are the dg_space_size unknowns, and may be changed. */
const dg_space *dg_solution_space(const dg_solution *solution);
double *dg_solution_values(const dg_solution *solution);

double dg_solution_time(const dg_solution *solution);
void dg_solution_set_time(dg_solution *solution, double time);

/* Sets one field to the L2 projection of a function, which may depend on the present state. */
dg_status dg_solution_project(dg_solution *solution, int field, dg_function function, dg_error *error);

/* Takes the time and the fields of `from`, whose mesh is the same or the one that this mesh was refined from.
 * The variables must be the same. The degrees may differ; where one is lower the higher modes are dropped. */
dg_status dg_solution_transfer(dg_solution *solution, const dg_solution *from, dg_error *error);

/* Writes `count` values of a function of one field at the point x. A zeroed function gives the field itself.
 * On a face, either side may be taken. */
dg_status dg_solution_probe(const dg_solution *solution, int field, dg_function function, const double *x,
                            int count, double *values, dg_error *error);

/* The same for x as [point_count][dim] and values as [point_count][count], and much faster for many points.
 */
dg_status dg_solution_probe_points(const dg_solution *solution, int field, dg_function function,
                                   int point_count, const double *x, int count, double *values,
                                   dg_error *error);

/* The H1 and H(curl) norms include the L2 part. They are NaN for a `plain` exact solution, and H(curl) also
 * unless the field has one component for each of 2 or 3 dimensions. */
typedef struct dg_norms {
    double l2, h1, hcurl;
} dg_norms;

/* The norms of one field minus `exact`. After dg_solve they leave out a constant or a rigid motion that the
 * problem leaves free, unless `exact` is zeroed. */
dg_norms dg_solution_errors(const dg_solution *solution, int field, dg_function exact, dg_error *error);

DG_END_DECLS

#endif
