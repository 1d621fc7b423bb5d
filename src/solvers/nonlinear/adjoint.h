/* The adjoint problem N'(u)^T z = g, for any number of right-hand sides. */
#ifndef DG_SOLVERS_NONLINEAR_ADJOINT_H
#define DG_SOLVERS_NONLINEAR_ADJOINT_H

#include "solvers/nonlinear/invariants.h"

typedef struct dg_adjoint {
    const dg_space *space;
    dg_linear_solver *solver, *own_solver;
    dg_matrix *transpose;
    double *weights;
    dg_invariants invariants;
} dg_adjoint;

/* Borrows the solver, which may be NULL for the default. Free the result whether or not this fails. */
dg_adjoint dg_adjoint_create(dg_assembler *assembler, const dg_solution *u, dg_linear_solver *solver,
                             dg_error *error);
void dg_adjoint_free(dg_adjoint *adjoint);

dg_status dg_solve_adjoint(dg_adjoint *adjoint, const double *g, double tolerance, double *z,
                           dg_error *error);

/* Whether the goal with the gradient g and the adjoint z changes with the content of an invariant. */
bool dg_depends_on_contents(const dg_adjoint *adjoint, const double *g, const double *z, dg_error *error);

#endif
