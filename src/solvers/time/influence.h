/* Error control measures each component against its own size. One that is zero, as the momentum of a gas at
 * rest is, needs a size from those that drive it, and components differ in their units. The equations
 * themselves give the rate of exchange. */
#ifndef DG_SOLVERS_TIME_INFLUENCE_H
#define DG_SOLVERS_TIME_INFLUENCE_H

#include "core/assembly/assembler.h"

/* Takes a residual to the rates of the unknowns, times `scale`, in place. */
typedef struct dg_inverse_mass {
    void (*apply)(const void *data, double scale, double *vector);
    const void *data;
} dg_inverse_mass;

/* Entry [c][d] is how far a unit change in component d moves c before it has itself relaxed, or the march has
 * ended. `sizes` are those of the state, by component. The caller frees the result, which is NULL for a
 * scalar. It meets even after a failure. */
double *dg_measure_influences(dg_assembler *assembler, dg_inverse_mass mass, double t, double end,
                              const double *u, const double *sizes, dg_error *error);

/* Raises each size to a thousandth of what the others imply. The influences may be NULL. */
void dg_raise_to_floors(const double *influences, int count, double *sizes);

#endif
