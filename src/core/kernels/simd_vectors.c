#include "core/kernels/simd.h"

static void combine(dg_index size, double a, const double *x, double b, const double *y, double *z)
{
    dg_index i = 0;
    for (; i + VECTOR <= size; i += VECTOR)
        store(z + i, a * load(x + i) + b * load(y + i));
    for (; i < size; i++)
        z[i] = a * x[i] + b * y[i];
}

static double dot(dg_index size, const double *x, const double *y)
{
    enum { STEP = 4 * VECTOR };
    vector sums[4] = {{0}};
    dg_index i = 0;
    for (; i + STEP <= size; i += STEP)
        UNROLLED_FOR (ptrdiff_t v = 0; v < 4; v++)
            sums[v] += load(x + i + v * VECTOR) * load(y + i + v * VECTOR);
    double sum = 0;
    for (; i < size; i++)
        sum += x[i] * y[i];
    for (int k = 0; k < VECTOR; k++)
        sum += sums[0][k] + sums[1][k] + sums[2][k] + sums[3][k];
    return sum;
}

const dg_vector_kernels FOR_THIS_SET(dg_vector_kernels) = {.combine = combine, .dot = dot};
