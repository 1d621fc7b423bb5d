#include "core/kernels/simd.h"

#include <math.h>

/* dual/jet.c records these four on a tape, rounding for rounding. */
static void affine(int lanes, double alpha, const double *a, double shift, double *out)
{
    for (ptrdiff_t i = 0; i < lanes; i += VECTOR)
        store(out + i, fused(splat(alpha), load(a + i), splat(shift)));
}

static void combine(int lanes, double alpha, const double *a, double beta, const double *b, double *out)
{
    for (ptrdiff_t i = 0; i < lanes; i += VECTOR)
        store(out + i, fused(splat(alpha), load(a + i), beta * load(b + i)));
}

static void product(int lanes, double scale, const double *a, const double *b, const double *c, double *out)
{
    if (c)
        for (ptrdiff_t i = 0; i < lanes; i += VECTOR)
            store(out + i, fused(splat(scale), load(a + i) * load(b + i), load(c + i)));
    else
        for (ptrdiff_t i = 0; i < lanes; i += VECTOR)
            store(out + i, scale * (load(a + i) * load(b + i)));
}

/* Handles `vectors` at a time from lane i while they fit, and returns the lane it stopped at. */
SPECIALISED ptrdiff_t products_by(ptrdiff_t vectors, ptrdiff_t i, int lanes, double scale, int count,
                                  const int (*pairs)[2], const double *const *a, const double *const *b,
                                  const double *c, double *out)
{
    for (; i + vectors * VECTOR <= lanes; i += vectors * VECTOR) {
        vector sums[8] = {{0}};
        for (int k = 0; k < count; k++) {
            const double *left = a[pairs[k][0]] + i, *right = b[pairs[k][1]] + i;
            UNROLLED_FOR (ptrdiff_t v = 0; v < vectors; v++)
                sums[v] = fused(load(left + v * VECTOR), load(right + v * VECTOR), sums[v]);
        }
        UNROLLED_FOR (ptrdiff_t v = 0; v < vectors; v++)
            store(out + i + v * VECTOR,
                  c ? fused(splat(scale), sums[v], load(c + i + v * VECTOR)) : scale * sums[v]);
    }
    return i;
}

static void products(int lanes, double scale, int count, const int (*pairs)[2], const double *const *a,
                     const double *const *b, const double *c, double *out)
{
    ptrdiff_t done = products_by(8, 0, lanes, scale, count, pairs, a, b, c, out);
    done = products_by(4, done, lanes, scale, count, pairs, a, b, c, out);
    products_by(1, done, lanes, scale, count, pairs, a, b, c, out);
}

static void blend(int lanes, const double *condition, const double *a, const double *b, double *out)
{
    for (ptrdiff_t i = 0; i < lanes; i += VECTOR)
        store(out + i, choose(load(condition + i) != 0, load(a + i), load(b + i)));
}

static bool all_positive(int lanes, const double *a)
{
    vector_mask positive = load(a) > 0;
    for (ptrdiff_t i = VECTOR; i < lanes; i += VECTOR)
        positive &= load(a + i) > 0;
    for (int k = 0; k < VECTOR; k++)
        if (!positive[k])
            return false;
    return true;
}

#if defined(__x86_64__) && defined(__GLIBC__)
/* The vector forms in glibc's libmvec, by the names that the x86-64 vector ABI gives them. */
#define ABI_NAME_2(name) "_ZGVbN2" name
#define ABI_NAME_4(name) "_ZGVdN4" name
#define ABI_NAME_8(name) "_ZGVeN8" name
#define ABI_NAME_OF(width, name) ABI_NAME_##width(name)
#define ABI_NAME(width, name) ABI_NAME_OF(width, name)
#define VECTOR_FORM(name) vector vector_##name(vector x) __asm__(ABI_NAME(VECTOR, "v_" #name));
vector vector_pow(vector x, vector y) __asm__(ABI_NAME(VECTOR, "vv_pow"));
#else
#define VECTOR_FORM(name)                 \
    static vector vector_##name(vector x) \
    {                                     \
        for (int k = 0; k < VECTOR; k++)  \
            x[k] = name(x[k]);            \
        return x;                         \
    }

static vector vector_pow(vector x, vector y)
{
    for (int k = 0; k < VECTOR; k++)
        x[k] = pow(x[k], y[k]);
    return x;
}
#endif

VECTOR_FORM(exp)
VECTOR_FORM(log)
VECTOR_FORM(sin)
VECTOR_FORM(cos)

#define UNARY(name, formula)                                  \
    static void name(int lanes, const double *a, double *out) \
    {                                                         \
        for (ptrdiff_t i = 0; i < lanes; i += VECTOR) {       \
            const vector x = load(a + i);                     \
            store(out + i, formula);                          \
        }                                                     \
    }

#define BINARY(name, formula)                                                  \
    static void name(int lanes, const double *a, const double *b, double *out) \
    {                                                                          \
        for (ptrdiff_t i = 0; i < lanes; i += VECTOR) {                        \
            const vector x = load(a + i), y = load(b + i);                     \
            store(out + i, formula);                                           \
        }                                                                      \
    }

SPECIALISED vector truth(vector_mask mask)
{
    const vector zero = {0};
    return choose(mask, zero + 1, zero);
}

SPECIALISED vector_mask is_nan(vector x)
{
    return ~(x <= (double)INFINITY);
}

UNARY(reciprocal, 1 / x)
UNARY(absolute, choose(x < 0, -x, x))
UNARY(exponential, vector_exp(x))
UNARY(logarithm, vector_log(x))
UNARY(sine, vector_sin(x))
UNARY(cosine, vector_cos(x))
BINARY(less, truth(x < y))
BINARY(less_equal, truth(x <= y))
BINARY(maximum, choose((x > y) | is_nan(x), x, y))
BINARY(minimum, choose((x < y) | is_nan(x), x, y))
BINARY(power, vector_pow(x, y))

static void square_root(int lanes, const double *a, double *out)
{
#pragma omp simd simdlen(VECTOR)
    for (int i = 0; i < lanes; i++)
        out[i] = sqrt(a[i]);
}

const dg_lane_kernels FOR_THIS_SET(dg_lane_kernels) = {
    .affine = affine,
    .combine = combine,
    .product = product,
    .products = products,
    .blend = blend,
    .all_positive = all_positive,
    .less = less,
    .less_equal = less_equal,
    .maximum = maximum,
    .minimum = minimum,
    .power = power,
    .unary = {reciprocal, square_root, absolute, exponential, logarithm, sine, cosine},
};
