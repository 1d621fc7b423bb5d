/* The vector type of the instruction set that this translation unit is compiled for. */
#ifndef DG_CORE_SIMD_H
#define DG_CORE_SIMD_H

#include "core/kernels/kernels.h"

/* The Makefile defines one of these beside the matching -m flags. */
#if defined(DG_SIMD_avx512)
#define VECTOR 8
#define FOR_THIS_SET(name) name##_avx512
#elif defined(DG_SIMD_avx2)
#define VECTOR 4
#define FOR_THIS_SET(name) name##_avx2
#else
#define VECTOR 2
#define FOR_THIS_SET(name) name##_baseline
#endif

typedef double vector __attribute__((vector_size(VECTOR * 8)));
typedef double vector_in_memory __attribute__((vector_size(VECTOR * 8), aligned(8), may_alias));
typedef int64_t vector_mask __attribute__((vector_size(VECTOR * 8)));

/* For bodies whose loop bounds are constants at each call, so that their arrays become registers. */
#define SPECIALISED static inline __attribute__((always_inline))
#define UNROLLED_FOR _Pragma("GCC unroll 16") for

SPECIALISED vector load(const double *from)
{
    return *(const vector_in_memory *)from;
}

SPECIALISED void store(double *to, vector value)
{
    *(vector_in_memory *)to = value;
}

SPECIALISED vector choose(vector_mask mask, vector a, vector b)
{
    return (vector)((mask & (vector_mask)a) | (~mask & (vector_mask)b));
}

#endif
