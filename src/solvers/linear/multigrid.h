/* The preconditioner: one V-cycle, from the cells' polynomials down to a matrix small enough to factorise.
 *
 * Components that diffuse go to continuous functions, on which the penalties vanish: those of the space's
 * degree where that is needed, then those of degree 1. Components that are carried along go to a constant on
 * each cell, since on continuous functions they would lose their upwinding. Aggregation does the rest. */
#ifndef DG_SOLVERS_LINEAR_MULTIGRID_H
#define DG_SOLVERS_LINEAR_MULTIGRID_H

#include "core/assembly/matrix.h"

typedef struct dg_multigrid dg_multigrid;

dg_multigrid *dg_multigrid_create(dg_error *error);
void dg_multigrid_destroy(dg_multigrid *multigrid);

/* Borrows the matrix, whose values may then change a little without another call. */
dg_status dg_multigrid_setup(dg_multigrid *multigrid, const dg_matrix *matrix, dg_error *error);

/* After a stall: picks sturdier levels for later set-ups on this pattern. False if there are none. */
bool dg_multigrid_escalate(dg_multigrid *multigrid);

/* x is nearly A^-1 b. They are different vectors. */
void dg_multigrid_apply(const dg_multigrid *multigrid, const double *b, double *x);

#endif
