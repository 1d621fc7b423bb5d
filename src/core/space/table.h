/* A basis at the points of a rule, on a cell or placed on a face, and the two products with it. The cells of
 * a batch lie side by side, so every array ends in a dimension [width]. */
#ifndef DG_CORE_SPACE_TABLE_H
#define DG_CORE_SPACE_TABLE_H

#include "core/kernels/kernels.h"
#include "core/mesh/mesh.h"
#include "core/mesh/quadrature.h"

/* Which of the values and the reference gradient are meant. */
enum { DG_VALUES = 1, DG_GRADIENT = 2 };

typedef struct dg_table {
    const dg_batch_kernels *kernels;
    int dim, size, points;
    const double *dense; /* [1 + dim][points][size]: values, then reference derivatives */

    /* Each member has one point of its own, and `dense` is [width][1 + dim][size]. It has no chains. */
    bool is_scattered;

    /* By the sum of those flags. An interpolation always has the values. */
    dg_chain interpolations[4], integrations[4];
} dg_table;

const dg_table *dg_table_create(const dg_placement *placement, const dg_rule *rule, int degree,
                                dg_arena *memory, dg_error *error);

/* For `width` members, of which i is at locations[members[i]]. */
const dg_table *dg_scattered_table_create(dg_cell_type type, int degree, int width, const int *members,
                                          const dg_location *locations, dg_arena *memory, dg_error *error);

/* The rows of [width] that both products need as scratch. Accepts NULL. */
static inline dg_index dg_table_scratch(const dg_table *table)
{
    return table ? table->interpolations[DG_VALUES].rows[DG_SCRATCH] : 0;
}

/* From coefficients [size] to values [points], or with `gradient` to [1 + dim][points]. */
void dg_table_interpolate(const dg_table *table, bool gradient, int width, const double *coefficients,
                          double *out, double *scratch);

/* The transpose. `in` has the values [points], the gradient [dim][points], or one after the other. */
void dg_table_integrate(const dg_table *table, bool values, bool gradient, int width, const double *in,
                        double *out, double *scratch);

#endif
