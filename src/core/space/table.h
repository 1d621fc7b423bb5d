/* A basis at the points of a rule, on a cell or placed on a face, and the two products with it. The cells of
 * a batch lie side by side, so every array ends in a dimension [width]. */
#ifndef DG_CORE_SPACE_TABLE_H
#define DG_CORE_SPACE_TABLE_H

#include "core/kernels/kernels.h"
#include "core/mesh/mesh.h"
#include "core/mesh/quadrature.h"

/* The 1D factor of a product basis along one axis of the cell. */
typedef struct dg_table_factor {
    int axis, points;
    const double *table; /* [2][points][degree + 1]: values, then derivatives */
} dg_table_factor;

typedef struct dg_table {
    const dg_batch_kernels *kernels;
    int dim, size, points;
    const double *dense; /* [1 + dim][points][size]: values, then reference derivatives */

    /* Each member has one point of its own, and `dense` is [width][1 + dim][size]. It cannot integrate. */
    bool is_scattered;

    /* For sum factorisation, which applies the factors in this order. */
    bool factored;
    bool swapped; /* the two axes of a face are those of the cell in the other order */
    int modes;    /* along an axis */
    dg_table_factor factors[3];
    int stage_size; /* the most rows of one partial result */
} dg_table;

const dg_table *dg_table_create(const dg_placement *placement, const dg_rule *rule, int degree,
                                dg_arena *memory, dg_error *error);

/* For `width` members, of which i is at locations[members[i]]. */
const dg_table *dg_scattered_table_create(dg_cell_type type, int degree, int width, const int *members,
                                          const dg_location *locations, dg_arena *memory, dg_error *error);

/* The rows of [width] that both products need as scratch. Accepts NULL. */
static inline dg_index dg_table_scratch(const dg_table *table)
{
    return table && table->factored ? (dg_index)8 * table->stage_size : 0;
}

/* From coefficients [size] to values [points], or with `gradient` to [1 + dim][points]. */
void dg_table_interpolate(const dg_table *table, bool gradient, int width, const double *coefficients,
                          double *out, double *scratch);

/* The transpose. `in` is [1 + dim][points]; only its values, its gradient or both are read. */
void dg_table_integrate(const dg_table *table, bool values, bool gradient, int width, const double *in,
                        double *out, double *scratch);

#endif
