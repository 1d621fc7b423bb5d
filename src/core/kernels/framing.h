/* Between the reference axes of a cell and those of space. */
#ifndef DG_CORE_KERNELS_FRAMING_H
#define DG_CORE_KERNELS_FRAMING_H

#include "core/kernels/simd.h"

/* out[a] = sum over k of inverse[a][k] in[k], or with the inverse transposed. */
SPECIALISED void transform(ptrdiff_t dim, bool transposed, const double *inverse, ptrdiff_t width,
                           const vector *in, vector *out)
{
    vector sums[3] = {{0}};
    UNROLLED_FOR (ptrdiff_t a = 0; a < dim; a++)
        UNROLLED_FOR (ptrdiff_t k = 0; k < dim; k++)
            sums[a] += load(inverse + (transposed ? k * dim + a : a * dim + k) * width) * in[k];
    UNROLLED_FOR (int a = 0; a < dim; a++)
        out[a] = sums[a];
}

#define IN_EACH_DIMENSION(dim, function, ...) \
    ((dim) == 3 ? function(3, __VA_ARGS__) : (dim) == 2 ? function(2, __VA_ARGS__) : function(1, __VA_ARGS__))

#endif
