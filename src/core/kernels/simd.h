/* The vector type of the instruction set that this translation unit is compiled for. */
#ifndef DG_CORE_SIMD_H
#define DG_CORE_SIMD_H

#include "core/kernels/kernels.h"

#include <stddef.h>
#include <stdint.h>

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
#if defined(__SANITIZE_ADDRESS__) || \
    defined(__SANITIZE_THREAD__) /* Each copy of a check would take long to compile. */
#define UNROLLED_FOR for
#elif defined(                                                                                            \
    __clang__) /* Given a count, it unrolls loops of unknown length too, which takes long when they nest. \
                */
#define UNROLLED_FOR _Pragma("clang loop unroll(full)") for
#else
#define UNROLLED_FOR _Pragma("GCC unroll 16") for
#endif

/* A kernel that is compiled for one small cell unrolls the outer loops too. */
#ifndef LINES_FOR
#define LINES_FOR for
#endif

SPECIALISED vector load(const double *from)
{
    return *(const vector_in_memory *)from;
}

SPECIALISED void store(double *to, vector value)
{
    *(vector_in_memory *)to = value;
}

SPECIALISED vector splat(double x)
{
    return x - (vector){0};
}

/* a b + c, rounded once if the processor can. Where it matters which products are fused, this says so. */
SPECIALISED vector fused(vector a, vector b, vector c)
{
#if VECTOR > 2 && __has_builtin(__builtin_elementwise_fma)
    return __builtin_elementwise_fma(a, b, c);
#elif VECTOR == 8
    return __builtin_ia32_vfmaddpd512_mask(a, b, c, 0xFF, 4); /* all lanes, and the present rounding */
#elif VECTOR == 4
    return __builtin_ia32_vfmaddpd256(a, b, c);
#elif defined(__FP_FAST_FMA)
    return (vector){__builtin_fma(a[0], b[0], c[0]), __builtin_fma(a[1], b[1], c[1])};
#else
    return a * b + c;
#endif
}

SPECIALISED vector choose(vector_mask mask, vector a, vector b)
{
    return (vector)((mask & (vector_mask)a) | (~mask & (vector_mask)b));
}

/* From simd_contract.c, for the table of dg_batch_kernels. */
void FOR_THIS_SET(dg_contract)(const dg_contraction *task, const double *in, double *out);

#endif
