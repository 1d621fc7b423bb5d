#ifndef DG_CORE_DENSE_H
#define DG_CORE_DENSE_H

#include "dgfem/api.h"

/* Solves for `count` right-hand sides, in place and by columns. False if it is singular. Unlike LAPACK's, it
 * starts no threads and maps no memory. */
bool dg_dense_solve(int size, int count, double *matrix, double *sides, int *pivots);

#endif
