/* The levels of the multigrid, which form a tree, and the cycle through them. */
#ifndef DG_SOLVERS_LINEAR_MULTIGRID_GRID_H
#define DG_SOLVERS_LINEAR_MULTIGRID_GRID_H

#include "dgfem/linear_solver.h"
#include "solvers/linear/multigrid/coarse_solver.h"
#include "solvers/linear/smoother/ilu.h"

typedef struct dg_grid dg_grid;

/* One way down from a grid. */
typedef struct dg_branch {
    dg_transfer transfer;
    dg_prolonged_matrix prolonged;
    dg_communicator *gatherers; /* the ranks, if each holds the whole coarse grid; else NULL */
    double *sums;               /* for dg_restrict */
    int threads;
    dg_grid *coarse;
} dg_branch;

struct dg_grid {
    const dg_matrix *matrix;
    dg_matrix *own_matrix; /* the same, or NULL if that is borrowed */
    double *residual, *b, *x, *scratch;
    dg_nodal_basis variables; /* those of the matrix, unless they are the transfer's own */
    bool takes_two_cycles;    /* on each visit from the finer grid */

    DG_LIST(dg_branch) branches;
    dg_ilu *smoother;
    dg_patches patches; /* a second smoother, if it has any */
    bool smooths_first; /* as well as after the coarse corrections */
    double damping;     /* of that first smoothing */

    /* A grid without branches is only smoothed so many times, or else borrows one of the solvers. */
    int sweeps;
    dg_linear_solver *direct;
    dg_coarse_solver *coarse_solver;
};

/* Borrows the matrix. */
dg_grid *dg_grid_create(const dg_matrix *matrix, dg_error *error);
void dg_grid_destroy(dg_grid *grid);

/* Takes ownership of the transfer, and returns the grid at its coarse end, or NULL. With `gatherers` the
 * transfer's coarse nodes are those of all ranks, and it meets even after a failure. */
dg_grid *dg_grid_coarsen(dg_grid *grid, dg_transfer transfer, dg_communicator *gatherers, dg_error *error);

/* Removes all below a grid. */
void dg_grid_prune(dg_grid *grid);

/* Sets up the smoother, which takes `gives_residuals` from the grid. */
void dg_grid_factorise(dg_grid *grid, dg_ilu_options options, dg_error *error);

/* coarse = P^T fine, along one of the grid's branches. */
void dg_grid_restrict(const dg_grid *grid, const dg_branch *branch, const double *fine, double *coarse);

/* One more cycle, on the residual of x, which takes the place of b. */
void dg_grid_improve(const dg_grid *grid, double *b, double *x, double *scratch);

/* x is nearly A^-1 b. They are different vectors. */
void dg_grid_cycle(const dg_grid *grid, const double *b, double *x);

#endif
