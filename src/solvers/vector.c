/* SUNDIALS' serial vector, with the operations that its solvers spend time in replaced. */
#include "solvers/sundials.h"

#include <math.h>

enum { THREADED = 1 << 16 }; /* entries, below which starting threads costs more than it saves */

static void linear_sum(double a, N_Vector x, double b, N_Vector y, N_Vector z)
{
    const double *left = NV_DATA_S(x), *right = NV_DATA_S(y);
    double *out = NV_DATA_S(z);
    const dg_index size = NV_LENGTH_S(z);
#pragma omp parallel for simd if (parallel : size > THREADED)
    for (dg_index i = 0; i < size; i++)
        out[i] = a * left[i] + b * right[i];
}

static void scale(double a, N_Vector x, N_Vector z)
{
    const double *in = NV_DATA_S(x);
    double *out = NV_DATA_S(z);
    const dg_index size = NV_LENGTH_S(z);
#pragma omp parallel for simd if (parallel : size > THREADED)
    for (dg_index i = 0; i < size; i++)
        out[i] = a * in[i];
}

static double dot(N_Vector x, N_Vector y)
{
    const double *left = NV_DATA_S(x), *right = NV_DATA_S(y);
    const dg_index size = NV_LENGTH_S(x);
    double sum = 0;
#pragma omp parallel for simd simdlen(16) reduction(+ : sum) if (parallel : size > THREADED)
    for (dg_index i = 0; i < size; i++)
        sum += left[i] * right[i];
    return sum;
}

N_Vector dg_vector_create(dg_index size, SUNContext context, dg_error *error)
{
    if (size != (sunindextype)size)
        dg_fail(error, DG_BAD_INPUT, "%lld unknowns are more than this build of SUNDIALS can count",
                (long long)size);
    N_Vector vector = error->status ? NULL : N_VNew_Serial((sunindextype)size, context);
    dg_sundials_require(vector, error);
    if (!vector)
        return NULL;
    vector->ops->nvlinearsum = linear_sum;
    vector->ops->nvscale = scale;
    vector->ops->nvdotprod = dot;
    N_VConst(0, vector);
    return vector;
}
