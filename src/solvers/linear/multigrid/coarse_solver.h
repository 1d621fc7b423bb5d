/* What solves a coarse problem that is spread over several ranks. */
#ifndef DG_SOLVERS_LINEAR_MULTIGRID_COARSE_SOLVER_H
#define DG_SOLVERS_LINEAR_MULTIGRID_COARSE_SOLVER_H

#include "solvers/linear/multigrid/coarsening.h"

/* A level that is not on the cells. Its matrix and its right-hand side are sums over the ranks. */
typedef struct dg_coarse_problem {
    const dg_coarse_space *coarse;
    const dg_matrix *matrix;
    dg_index *firsts; /* by node, as from dg_number_coarse_space */
    dg_index own_size;
    dg_modes modes;
} dg_coarse_problem;

typedef struct dg_coarse_solver {
    dg_status (*setup)(struct dg_coarse_solver *self, const dg_coarse_problem *problem, dg_error *error);
    void (*solve)(struct dg_coarse_solver *self, const double *b, double *x);
    void (*destroy)(struct dg_coarse_solver *self); /* only for one from dg_petsc_coarse_create */
} dg_coarse_solver;

/* The most unknowns, in this space or on a level below it, that are best factorised. Constants in the plane
 * aggregate badly and factorise cheaply. */
static inline dg_index dg_direct_limit(const dg_coarse_space *coarse)
{
    return coarse->space->mesh->dim < 3 && dg_is_piecewise(coarse) ? 100000 : 1500;
}

#endif
