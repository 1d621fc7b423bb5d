#ifndef DG_CORE_DUAL_COMPLEX_NUMBER_H
#define DG_CORE_DUAL_COMPLEX_NUMBER_H

#include <complex.h>

/* CMPLX, which glibc does not give to clang. */
static inline double complex dg_complex(double real, double imaginary)
{
    return __builtin_complex(real, imaginary);
}

#endif
