/* The residual of a problem on a space, and its exact Jacobian: for those with solvers of their own.
 *
 * An assembler works on as many OpenMP threads as were available when it was made. It serves one call at a
 * time. */
#ifndef DGFEM_ASSEMBLER_H
#define DGFEM_ASSEMBLER_H

#include "dgfem/matrix.h"
#include "dgfem/problem.h"

DG_BEGIN_DECLS

typedef struct dg_assembler dg_assembler;

/* Borrows the problem, which must outlive it. */
dg_assembler *dg_assembler_create(dg_problem *problem, const dg_space *space, dg_error *error);
void dg_assembler_destroy(dg_assembler *assembler); /* accepts NULL */

/* Forgets the kept values of functions of position. Call it after changing what their `data` holds. */
void dg_assembler_refresh(dg_assembler *assembler);

/* N(u; v) for each basis function v, and its derivative by the unknowns u. A state that is not physical, or a
 * result that is not finite, gives DG_BAD_STATE. */
dg_status dg_assemble_residual(dg_assembler *assembler, double t, const double *u, double *residual,
                               dg_error *error);
dg_status dg_assemble_jacobian(dg_assembler *assembler, double t, const double *u, dg_matrix *jacobian,
                               dg_error *error);

/* Compares the Jacobian with central differences of the residual, in a few fixed random directions, at a
 * state slightly off u so that no jump is zero. Returns the worst relative difference: about 1e-7 or less
 * when right. */
double dg_check_jacobian(dg_assembler *assembler, double t, const double *u, dg_error *error);

DG_END_DECLS

#endif
