/* Amends a step cell by cell, so that the operator's `positives` stay positive. A damping of the whole step
 * would let the worst cell hold up all the others.
 *
 * First a cell's step is halved until its means are safe. Then its polynomial is drawn towards those, as by
 * Zhang and Shu's limiter. Halving alone would freeze a cell in which one point nears a vacuum. */
#ifndef DG_SOLVERS_NONLINEAR_RESTRAINT_H
#define DG_SOLVERS_NONLINEAR_RESTRAINT_H

#include "core/assembly/assembler.h"

/* `shares` may be NULL. It gets, by cell, the product of the two factors, which is 1 where nothing was
 * amended. The state u must be physical. It is collective. */
dg_status dg_restrain_step(dg_assembler *assembler, double t, const double *u, double *step, double *shares,
                           dg_error *error);

/* Keeps only the first mode of each component, which on an affine cell is its mean. */
void dg_keep_means(const dg_space *space, double *u);

#endif
