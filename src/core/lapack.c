#include "core/lapack.h"

/* Weak, so that the library also links against a BLAS that is not OpenBLAS. */
int openblas_get_num_threads(void) __attribute__((weak));
void openblas_set_num_threads(int count) __attribute__((weak));

int dg_set_blas_threads(int count)
{
    const int previous = openblas_get_num_threads ? openblas_get_num_threads() : count;
    if (openblas_set_num_threads && count != previous)
        openblas_set_num_threads(count);
    return previous;
}

bool dg_dense_solve(int size, int count, double *matrix, double *sides, int *pivots)
{
    int info = 0;
#pragma omp critical(dg_blas_threads)
    {
        const int threads = dg_set_blas_threads(1);
        dgesv_(&size, &count, matrix, &size, pivots, sides, &size, &info);
        dg_set_blas_threads(threads);
    }
    return info == 0;
}
