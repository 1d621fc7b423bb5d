/* The preconditioner: one V-cycle, from the cells' polynomials down to a matrix small enough to factorise.
 *
 * The first coarse level is that of the continuous functions of degree 1, on which the penalties vanish. Its
 * matrix shows the regime:
 *
 * - Diffusion goes on by smoothed aggregation, which keeps the rigid motions. Where it is needed, the
 *   continuous functions of the space's degree come in between.
 * - A flow has convection, sound or a pressure as well. It goes on likewise, with each level stabilised.
 * - In transport all components are carried along. They go to a constant on each cell instead, which keeps
 *   their upwinding, and then to plain aggregates.
 *
 * Fields of degree 0 always take that last way, and a gas's density and fields under curl curl have further
 * ones.
 *
 * On several ranks each smooths its own cells. A coarse solver takes the place of aggregation, but for a
 * flow, whose coarse levels each rank holds whole. */
#ifndef DG_SOLVERS_LINEAR_MULTIGRID_MULTIGRID_H
#define DG_SOLVERS_LINEAR_MULTIGRID_MULTIGRID_H

#include "solvers/linear/multigrid/coarse_solver.h"

typedef struct dg_multigrid dg_multigrid;

/* Borrows the coarse solver, which may be NULL on one rank. */
dg_multigrid *dg_multigrid_create(dg_coarse_solver *coarse_solver, dg_error *error);
void dg_multigrid_destroy(dg_multigrid *multigrid);

/* Borrows the matrix, whose values may then change a little without another call. */
dg_status dg_multigrid_setup(dg_multigrid *multigrid, const dg_matrix *matrix, dg_error *error);

/* The levels from the continuous functions of degree 1 down, whose unknowns are the components at each of
 * these nodes. `blocks` is as for dg_vertex_matrix. It keeps none of the three. On several ranks right-hand
 * sides are then sums over the ranks. */
dg_status dg_multigrid_setup_on_vertices(dg_multigrid *multigrid, const dg_space *space,
                                         const dg_nodes *vertices, const dg_matrix *blocks, dg_error *error);

/* After a stall: picks sturdier levels for later set-ups on this pattern. False if there are none. */
bool dg_multigrid_escalate(dg_multigrid *multigrid);

/* x is nearly A^-1 b. They are different vectors. */
void dg_multigrid_apply(const dg_multigrid *multigrid, const double *b, double *x);

/* One more cycle, on the residual of x, which takes the place of b. */
void dg_multigrid_improve(const dg_multigrid *multigrid, double *b, double *x, double *scratch);

#endif
