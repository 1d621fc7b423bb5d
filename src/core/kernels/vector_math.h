/* Functions of a vector that C's operators do not give. */
#ifndef DG_CORE_KERNELS_VECTOR_MATH_H
#define DG_CORE_KERNELS_VECTOR_MATH_H

#include "core/kernels/simd.h"

#include <math.h>
#if VECTOR > 2
#include <immintrin.h>
#endif

typedef uint64_t vector_bits __attribute__((vector_size(VECTOR * 8)));

static const uint64_t sign_bit = UINT64_C(1) << 63, exponent_bits = UINT64_C(0x7ff) << 52;
static const uint64_t bits_of_one = UINT64_C(0x3ff) << 52, bits_of_two = UINT64_C(0x400) << 52;

SPECIALISED bool any(vector_mask mask)
{
#if VECTOR == 8
    return _mm512_movepi64_mask((__m512i)mask);
#elif VECTOR == 4
    return _mm256_movemask_pd((vector)mask);
#else
    return mask[0] | mask[1];
#endif
}

SPECIALISED vector root(vector x)
{
#if VECTOR == 8
    return _mm512_sqrt_pd(x);
#elif VECTOR == 4
    return _mm256_sqrt_pd(x);
#else
    return (vector){sqrt(x[0]), sqrt(x[1])};
#endif
}

SPECIALISED vector magnitude(vector x)
{
    return (vector)((vector_bits)x & ~sign_bit);
}

SPECIALISED vector smaller(vector a, vector b)
{
    return choose(a < b, a, b);
}

SPECIALISED vector larger(vector a, vector b)
{
    return choose(a > b, a, b);
}

/* For a size that is not negative. */
SPECIALISED vector with_sign_of(vector x, vector size)
{
    return (vector)(((vector_bits)x & sign_bit) | (vector_bits)size);
}

/* All ones where the bit is set. */
SPECIALISED vector_bits has_bit(vector_bits bits, int bit)
{
    return -((bits >> bit) & 1);
}

/* The next three work with powers of 2. The bits of a positive number, less those of 1, are nearly its
 * logarithm. */
SPECIALISED vector power_below(vector x)
{
    return (vector)((vector_bits)x & exponent_bits);
}

SPECIALISED vector inverse_of_power(vector power)
{
    return (vector)(2 * bits_of_one - (vector_bits)power);
}

/* The one nearest sqrt(a / b). */
SPECIALISED vector power_near_root(vector a, vector b)
{
    return power_below((vector)((bits_of_one + bits_of_two + (vector_bits)a - (vector_bits)b) >> 1));
}

#endif
