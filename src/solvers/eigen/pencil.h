/* The pencil J - sigma M at a state, as the operator A = (J - sigma M)^-1 M. Its eigenvalues are
 * theta = 1 / (lambda - sigma), so the greatest belong to the lambda nearest the shift.
 *
 * A acts on *scaled* vectors, whose entries have no units and are weighted by their cells' measures. What M
 * does not read, as a pressure, is zero in those. With a complex shift a vector has two *parts*, the real and
 * then the imaginary, and A is the real operator of twice the size. */
#ifndef DG_SOLVERS_EIGEN_PENCIL_H
#define DG_SOLVERS_EIGEN_PENCIL_H

#include "solvers/nonlinear/invariants.h"

typedef struct dg_pencil {
    const dg_solution *state;
    dg_assembler *assembler;
    dg_linear_solver *solver, *own_solver;
    dg_invariants invariants;
    dg_matrix *mass, *shifted;
    dg_matrix *doubled; /* the real form of a complex matrix; else NULL */
    int parts;
    dg_index size;   /* of one part, on this rank */
    double *scales;  /* from an unknown to its scaled entry */
    double *weights; /* of the rows; for a complex shift, those of the real form follow */
    double *work;
    double stiffness; /* the greatest |J_ii / M_ii| among the cells' means: about the greatest eigenvalue */
} dg_pencil;

/* Borrows the solver, which may be NULL. Free the pencil whether or not these fail. */
dg_pencil dg_pencil_create(dg_problem *problem, const dg_solution *state, bool is_complex,
                           dg_linear_solver *solver, dg_error *error);
dg_status dg_pencil_shift(dg_pencil *pencil, const double sigma[2], dg_error *error);
void dg_pencil_free(dg_pencil *pencil);

/* x = (J - sigma M)^-1 M y, from a scaled vector to the unknowns themselves. */
dg_status dg_pencil_solve(dg_pencil *pencil, const double *y, double *x, dg_error *error);

/* The same with x scaled too: x = A y. */
dg_status dg_pencil_apply(dg_pencil *pencil, const double *y, double *x, dg_error *error);

/* How many eigenvalues are zero because the problem conserves something. */
int dg_count_conserved(const dg_pencil *pencil);

#endif
