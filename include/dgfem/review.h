/* Notices about a problem that solves, but probably not to the answer that its author wants. */
#ifndef DGFEM_REVIEW_H
#define DGFEM_REVIEW_H

#include "dgfem/problem.h"
#include "dgfem/solution.h"

DG_BEGIN_DECLS

/* The text names the cause and the remedy, and lasts until the call returns. */
typedef void dg_notify(const char *notice, void *data);

/* Calls `notify`, on every rank, for each of these:
 *
 * - a boundary condition that has no effect;
 * - an operator outside the region of its field, and a storage on only a part of it;
 * - parts of the mesh that touch, but are not joined and have no condition of their own there;
 * - a function of position that the quadrature does not resolve, at some times from 0 to the solution's;
 * - a gas whose Mach number is too low for its numerical flux and degree;
 * - a solid so nearly incompressible that it may lock at its degree.
 *
 * dg_case_run does so by itself. */
dg_status dg_review(dg_problem *problem, const dg_solution *solution, dg_notify *notify, void *data,
                    dg_error *error);

DG_END_DECLS

#endif
