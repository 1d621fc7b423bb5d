/* The preconditioner: one V-cycle, from the cells' polynomials down to a matrix small enough to factorise.
 *
 * Components that diffuse go to continuous functions, on which the penalties vanish: those of the space's
 * degree where that is needed, then those of degree 1. Components that are carried along go to a constant on
 * each cell, since on continuous functions they would lose their upwinding. Aggregation does the
 * rest, or else a coarse solver. On several ranks each smooths its own cells, and only the coarse solver
 * couples them all. */
#ifndef DG_SOLVERS_LINEAR_MULTIGRID_MULTIGRID_H
#define DG_SOLVERS_LINEAR_MULTIGRID_MULTIGRID_H

#include "solvers/linear/multigrid/coarsening.h"

typedef struct dg_multigrid dg_multigrid;

/* The first level that is not on the cells. Its matrix and its right-hand side are sums over the ranks. */
typedef struct dg_coarse_problem {
    const dg_space *space; /* that it came from */
    const dg_matrix *matrix;
    dg_index *firsts; /* by node, as from dg_number_coarse_space */
    dg_index own_size;
    dg_modes modes;
    int piecewise_count; /* of the components */
} dg_coarse_problem;

/* The most unknowns, on this level or one below it, that are best factorised. */
dg_index dg_direct_limit(const dg_coarse_problem *problem);

typedef struct dg_coarse_solver {
    dg_status (*setup)(struct dg_coarse_solver *self, const dg_coarse_problem *problem, dg_error *error);
    void (*solve)(struct dg_coarse_solver *self, const double *b, double *x);
    void (*destroy)(struct dg_coarse_solver *self); /* only for one from dg_petsc_coarse_create */
} dg_coarse_solver;

/* Borrows the coarse solver, which may be NULL on one rank. */
dg_multigrid *dg_multigrid_create(dg_coarse_solver *coarse_solver, dg_error *error);
void dg_multigrid_destroy(dg_multigrid *multigrid);

/* Borrows the matrix, whose values may then change a little without another call. */
dg_status dg_multigrid_setup(dg_multigrid *multigrid, const dg_matrix *matrix, dg_error *error);

/* The levels from the continuous functions of degree 1 down, whose unknowns are the components at each of
 * these nodes. `blocks` is as for dg_vertex_matrix. It keeps none of the three.
 * On several ranks right-hand sides are then sums over the
 * ranks. */
dg_status dg_multigrid_setup_on_vertices(dg_multigrid *multigrid, const dg_space *space,
                                         const dg_nodes *vertices, const dg_matrix *blocks, dg_error *error);

/* After a stall: picks sturdier levels for later set-ups on this pattern. False if there are none. */
bool dg_multigrid_escalate(dg_multigrid *multigrid);

/* x is nearly A^-1 b. They are different vectors. */
void dg_multigrid_apply(const dg_multigrid *multigrid, const double *b, double *x);

/* One more cycle, on the residual of x, which takes the place of b. */
void dg_multigrid_improve(const dg_multigrid *multigrid, double *b, double *x, double *scratch);

#endif
