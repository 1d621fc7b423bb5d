/* The LAPACK routines in use, declared as Fortran exports them: the lengths of strings come last. */
#ifndef DG_CORE_LAPACK_H
#define DG_CORE_LAPACK_H

#include "dgfem/api.h"

/* Returns the number there were, to be restored. The BLAS's threads spin after each call, and would take
 * cores from ours, so they are used only for large factorisations. */
int dg_set_blas_threads(int count);

/* Solves for `count` right-hand sides on one thread, in place and by columns. False if it is singular. */
bool dg_dense_solve(int size, int count, double *matrix, double *sides, int *pivots);

void dgesv_(const int *n, const int *nrhs, double *a, const int *lda, int *pivots, double *b, const int *ldb,
            int *info);

void dgeev_(const char *left, const char *right, const int *n, double *a, const int *lda, double *real,
            double *imaginary, double *vl, const int *ldvl, double *vr, const int *ldvr, double *work,
            const int *lwork, int *info, size_t left_length, size_t right_length);

void dstev_(const char *job, const int *n, double *diagonal, double *off_diagonal, double *z, const int *ldz,
            double *work, int *info, size_t job_length);

#endif
