/* What the coefficients of one component on one cell say of its smoothness. The bases are orthonormal. */
#ifndef DG_SOLVERS_ADAPTIVE_MODES_H
#define DG_SOLVERS_ADAPTIVE_MODES_H

#include "core/space/space.h"

typedef struct dg_modal_decay {
    double top;      /* the root mean square of the part of the highest degree; 0 at degree 0 */
    double along[3]; /* its square, by the axis along which it has that degree */
    double ratio;    /* by which the modes fall with each of the last degrees; NaN below degree 2 */
} dg_modal_decay;

dg_modal_decay dg_decay_of(const dg_space *space, const double *vector, int cell, int component);

/* Whether the function is even or odd along an interval's axis, so that it has modes of the degree below the
 * highest but none of the degrees on either side. */
bool dg_lacks_top_parity(const dg_space *space, const double *vector, int cell, int component, int axis);

/* The split, as for dg_complete_split, of the axes along which a mode has this degree. */
int dg_axes_of_degree(dg_cell_type type, dg_mode mode, int degree);

#endif
