/* The state that has a given leading storage, found cell by cell: L(u) = given, where L(u; v) is the integral
 * of m v. */
#ifndef DG_SOLVERS_TIME_INVERSION_H
#define DG_SOLVERS_TIME_INVERSION_H

#include "core/assembly/assembler.h"
#include "core/assembly/matrix.h"

typedef struct dg_inversion dg_inversion;

/* Borrows the assembler. */
dg_inversion *dg_inversion_create(dg_assembler *assembler, dg_error *error);
void dg_inversion_destroy(dg_inversion *self);

/* Inverts the blocks of dL/du at a state. If one is singular it fails with DG_NOT_CONVERGED, and says where.
 */
dg_status dg_inversion_linearise(dg_inversion *self, double t, const double *u, dg_error *error);

/* Multiplies a vector in place by `scale` times that inverse. */
void dg_inversion_apply(const void *inversion, double scale, double *vector);

/* Newton's method from u, which it replaces. It must have been linearised once. */
dg_status dg_invert_storage(dg_inversion *self, double t, const double *given, double *u, dg_error *error);

#endif
