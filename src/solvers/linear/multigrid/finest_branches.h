/* What is below the finest grid. Each function does nothing to a grid that is NULL after a failure, but it
 * still meets the other ranks. */
#ifndef DG_SOLVERS_LINEAR_MULTIGRID_FINEST_BRANCHES_H
#define DG_SOLVERS_LINEAR_MULTIGRID_FINEST_BRANCHES_H

#include "solvers/linear/multigrid/grid.h"

/* ---- descent.c ---- */

typedef struct dg_leaf {
    dg_linear_solver *direct;
    dg_coarse_solver *coarse_solver;
} dg_leaf;

/* The solvers for the grids at the ends of the branches. They outlast those, and keep their analyses. */
typedef struct dg_leaves {
    dg_coarse_solver *coarse_solver; /* borrowed, for the first leaf; NULL on one rank */
    DG_LIST(dg_leaf) list;
    int in_use; /* Zero it before each set-up. */
} dg_leaves;

void dg_leaves_free(dg_leaves *leaves);

/* Adds all that is below the grid of a coarse space. */
void dg_descend(dg_leaves *leaves, dg_grid *grid, const dg_coarse_space *coarse, dg_error *error);

/* The same for a continuous space of any degree. */
void dg_descend_by_degree(dg_leaves *leaves, dg_grid *grid, const dg_coarse_space *high, dg_error *error);

/* The same for a flow's stabilised grid, which is whole on each rank. A sturdy descent factorises sooner. */
void dg_descend_flow(dg_leaves *leaves, dg_grid *grid, const dg_coarse_space *linear,
                     const bool *is_multiplier, bool is_sturdy, dg_error *error);

/* ---- flow_branch.c ---- */

/* Takes ownership of the transfer from the continuous functions of degree 1. Returns the diagonal of
 * the Schur complement, which the caller frees: for the multipliers, or if there are none for each component.
 */
double *dg_add_flow_branch(dg_leaves *leaves, dg_grid *finest, const dg_coarse_space *linear,
                           dg_transfer transfer, bool is_sturdy, dg_error *error);

/* ---- density_branch.c ---- */

/* Adds a branch for each field in which diffusion holds all but one component, as it does in a gas. Of the
 * shifts it leaves only those of that component. Returns whether there is such a field. */
bool dg_serve_densities(dg_grid *finest, double *shifts, dg_error *error);

/* ---- curl_branches.c ---- */

/* Adds the branches and the patches for the fields under curl curl, if there are any. */
void dg_serve_curls(dg_leaves *leaves, dg_grid *finest, dg_error *error);

#endif
