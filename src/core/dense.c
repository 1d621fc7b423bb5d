/* Gaussian elimination with partial pivoting, one column after another. */
#include "core/dense.h"

#include <math.h>

/* y -= factor x */
static void subtract(ptrdiff_t count, double factor, const double *x, double *y)
{
    if (factor == 0)
        return;
#pragma omp simd
    for (ptrdiff_t i = 0; i < count; i++)
        y[i] -= factor * x[i];
}

static void swap(double *column, ptrdiff_t i, ptrdiff_t j)
{
    const double entry = column[i];
    column[i] = column[j];
    column[j] = entry;
}

/* Applies the first `steps` steps of the elimination to a column. */
static void eliminate(ptrdiff_t size, const double *factors, const int *pivots, ptrdiff_t steps,
                      double *column)
{
    for (ptrdiff_t k = 0; k < steps; k++) {
        swap(column, k, pivots[k]);
        subtract(size - k - 1, column[k], factors + k * size + k + 1, column + k + 1);
    }
}

bool dg_dense_solve(int size, int count, double *matrix, double *sides, int *pivots)
{
    for (ptrdiff_t k = 0; k < size; k++) {
        double *column = matrix + k * size;
        eliminate(size, matrix, pivots, k, column);
        pivots[k] = (int)k;
        for (int i = (int)k + 1; i < size; i++)
            pivots[k] = fabs(column[i]) > fabs(column[pivots[k]]) ? i : pivots[k];
        swap(column, k, pivots[k]);
        if (column[k] == 0)
            return false;
        for (ptrdiff_t i = k + 1; i < size; i++)
            column[i] /= column[k];
    }
    for (double *side = sides; side < sides + (ptrdiff_t)count * size; side += size) {
        eliminate(size, matrix, pivots, size, side);
        for (ptrdiff_t k = size - 1; k >= 0; k--) {
            side[k] /= matrix[k * size + k];
            subtract(k, side[k], matrix + k * size, side);
        }
    }
    return true;
}
