/* The LAPACK routines in use, declared as Fortran exports them: the lengths of strings come last. */
#ifndef DG_CORE_LAPACK_H
#define DG_CORE_LAPACK_H

#include "dgfem/error.h"

/* The BLAS's threads spin after each call, and would take cores from ours, so they suit only large
 * factorisations. But their number is global. So it is left alone unless the program calls this, before it
 * starts any threads of its own. */
void dg_claim_blas_threads(void);

/* Returns the number there were, to be restored. */
int dg_set_blas_threads(int count);

/* Call this before a product of matrices. OpenBLAS waits for ever if it cannot map its buffer, so under a
 * limit on address space this makes it do so while that can still be checked. */
dg_status dg_prepare_blas(dg_error *error);

void dgeev_(const char *left, const char *right, const int *n, double *a, const int *lda, double *real,
            double *imaginary, double *vl, const int *ldvl, double *vr, const int *ldvr, double *work,
            const int *lwork, int *info, size_t left_length, size_t right_length);

void dstev_(const char *job, const int *n, double *diagonal, double *off_diagonal, double *z, const int *ldz,
            double *work, int *info, size_t job_length);

#endif
