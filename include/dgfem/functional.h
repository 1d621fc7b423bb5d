/* Numbers drawn from a solution: integrals, means and extremes over cells or boundaries, forces on walls,
 * and values at points. */
#ifndef DGFEM_FUNCTIONAL_H
#define DGFEM_FUNCTIONAL_H

#include "dgfem/problem.h"
#include "dgfem/solution.h"

DG_BEGIN_DECLS

typedef enum dg_functional_kind {
    DG_CELL_INTEGRAL,
    DG_BOUNDARY_INTEGRAL,
    /* The whole numerical flux through the boundary, penalty included, dotted with the function. That is a
     * direction, or a weight for every component. It is the force on the wall, and is adjoint consistent. */
    DG_FORCE,
    DG_PRESSURE_FORCE, /* the part of it that is left without gradients and jumps */
    DG_VISCOUS_FORCE,  /* the rest */
    DG_POINT_VALUE     /* at the point `at`, as dg_solution_probe takes it */
} dg_functional_kind;

/* What is taken of the function over the cells or faces. A force can only be an integral. */
typedef enum dg_statistic {
    DG_INTEGRAL,
    DG_MEAN, /* the integral over the integral of 1 */
    /* Of the polynomials themselves, up to the border of each cell or face. These two cannot be goals. */
    DG_MAXIMUM,
    DG_MINIMUM
} dg_statistic;

typedef struct dg_functional {
    dg_function function; /* a scalar, or the direction of a force */
    dg_functional_kind kind;
    int field; /* the one that the function is given; it finds the others in at->fields */
    dg_selection over;
    dg_statistic statistic;
    double at[3];
} dg_functional;

/* The value of a functional, whatever its statistic. Only forces need the problem; for the others it may be
 * NULL. */
double dg_integrate(const dg_functional *functional, dg_problem *problem, const dg_solution *solution,
                    dg_error *error);

DG_END_DECLS

#endif
