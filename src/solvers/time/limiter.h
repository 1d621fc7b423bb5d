/* Zhang and Shu's limiter. In a cell where one of the operator's `positives` comes near zero, the solution is
 * drawn towards its mean, which does not change. */
#ifndef DG_SOLVERS_TIME_LIMITER_H
#define DG_SOLVERS_TIME_LIMITER_H

#include "core/assembly/assembler.h"

typedef struct dg_limiter dg_limiter;

/* Borrows both. */
dg_limiter *dg_limiter_create(dg_assembler *assembler, const dg_mass *mass, dg_error *error);
void dg_limiter_destroy(dg_limiter *limiter);

/* Limits at the points of the scheme, and with `everywhere` also at those of the output. A mean that is not
 * physical is DG_BAD_STATE. */
dg_status dg_limit(dg_limiter *limiter, double t, double *u, bool everywhere, dg_error *error);

#endif
