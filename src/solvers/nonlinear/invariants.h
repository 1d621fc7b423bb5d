/* What a steady problem conserves, and so leaves free.
 *
 * An invariant is a test function l for which N(u; l) does not depend on u: the constant of a closed gas's
 * mass equation, of a pure Neumann problem or of the continuity equation in a closed domain, or a rigid
 * motion of a free body. Each makes the Jacobian singular, and has two consequences.
 *
 * - There is a solution only if the imbalance N(u; l) is zero. What quadrature leaves of it is taken out of
 * the residual, as a source in the shape of l.
 * - The solutions form a family. The one taken has the content C(u), the integral of l . u, of the first
 * guess, as a march would. A multiplier has no history, and gets a content of zero.
 *
 * Any linear solver can then be used: one diagonal entry for each invariant is raised, which makes the matrix
 * regular, and the step is corrected along the null vectors. */
#ifndef DG_SOLVERS_NONLINEAR_INVARIANTS_H
#define DG_SOLVERS_NONLINEAR_INVARIANTS_H

#include "core/assembly/assembler.h"
#include "core/space/span.h"
#include "dgfem/linear_solver.h"

/* One invariant on one connected component of the mesh. */
typedef struct dg_invariant {
    bool exists;
    int component; /* of the space: the equation that leads in it */
    bool is_rotation, is_of_one_field, is_of_multiplier;
    bool is_null_vector; /* of the last Jacobian: adding l to u changes nothing */
    int cell, unknown;   /* of the raised entry; the cell is -1 if another rank has it */
    double raise;
    double gross; /* the sum of the magnitudes of the terms in the imbalance */
} dg_invariant;

typedef struct dg_invariants {
    dg_span span;       /* of the test functions; its count is 0 if there are none */
    dg_invariant *list; /* these three are [components][count] */
    double *targets, *contents;
    double *gradients, *null_vectors; /* laid out as the span's vectors; the first are dC/du */
} dg_invariants;

/* From conservation.c. A component that is zero in u, and that only a higher power of itself holds in place,
 * as radiation does a temperature, has a singular Jacobian but no invariant. It is set to the level that
 * balances. Free the result whether or not this fails. */
dg_invariants dg_find_invariants(dg_assembler *assembler, double t, double *u, dg_error *error);

/* The same at a solution, which it leaves alone, with the contents measured. The assembler observes it. */
dg_invariants dg_invariants_at(dg_assembler *assembler, const dg_solution *u, dg_error *error);
void dg_invariants_free(dg_invariants *self);

/* Sets the contents and their gradients at a state. */
dg_status dg_measure_contents(dg_invariants *self, const double *u, dg_error *error);

/* Takes the targets from `origin`, or if that is NULL from u, and moves u to them. */
dg_status dg_set_targets(dg_invariants *self, const double *origin, double *u, dg_error *error);

dg_status dg_remove_imbalance(const dg_invariants *self, double *residual, dg_error *error);

/* Raises the entries, with `weights` for the rows. A Jacobian with a pseudo-time step in it needs only those
 * of the multipliers. */
dg_status dg_pin_jacobian(dg_invariants *self, dg_matrix *jacobian, const double *weights,
                          bool only_multipliers, dg_error *error);

/* Makes the product of the raised Jacobian and x that of the true one. */
void dg_unpin_product(const dg_invariants *self, const double *x, double *product);

/* With a solver that is set up for the raised Jacobian. */
dg_status dg_find_null_vectors(dg_invariants *self, dg_linear_solver *solver, const double *weights,
                               dg_error *error);

/* Corrects a solution of the raised system, so that as a step it meets the targets, or else changes no
 * content. */
dg_status dg_constrain_step(const dg_invariants *self, bool to_targets, double *step, dg_error *error);

/* Makes a solution of the raised and transposed system the adjoint of the constrained problem. */
dg_status dg_constrain_adjoint(dg_invariants *self, dg_linear_solver *solver, const double *weights,
                               double *z, dg_error *error);

/* Tells the solution of the test functions that are null vectors too. */
void dg_record_free_modes(const dg_invariants *self, dg_solution *solution, dg_error *error);

static inline int dg_invariant_count(const dg_invariants *self)
{
    return self->span.component_count * self->span.count;
}

#endif
