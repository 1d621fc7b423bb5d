/* Where the roots of a polynomial c_0 + c_1 t + ... + c_n t^n lie. Each lane has a polynomial of its own. */
#ifndef DG_CORE_KERNELS_POLYNOMIALS_H
#define DG_CORE_KERNELS_POLYNOMIALS_H

#include "core/kernels/vector_math.h"

#include <float.h>

/* The root nearest 0, if all roots are real and on one side of 0. */
typedef struct nearest_root {
    vector short_of, beyond; /* it lies between these */
    vector crowding;         /* about the sum of its ratios to the other roots */
} nearest_root;

/* With Newton's step h = -c_0 / c_1, the numbers s_i = h / t_i of the roots t_i sum to 1. Their elementary
 * symmetric functions are e_k = c_k (-h)^k / c_0, from which Newton's identities give the sums S_k of their
 * k-th powers. The greatest of them, s, is at least S_4 / S_3.
 *
 * Weighted by their squares they have the mean m = S_3 / S_2 and the variance v = S_4 / S_2 - m^2, and s has
 * the share w = s^2 / S_2 of the weight. So Cantelli's inequality gives s <= m + sqrt(v (1 - w) / w). Steps
 * to that bound converge cubically to a simple root, and quadratically to a repeated one. */
SPECIALISED nearest_root bracket_nearest_root(int n, const vector *c)
{
    const vector zero = {0}, inverse = 1 / c[1], h = -c[0] * inverse;
    const vector e2 = c[2] * inverse * -h, e3 = n < 3 ? zero : c[3] * inverse * (h * h),
                 e4 = n < 4 ? zero : c[4] * inverse * -h * (h * h);
    const vector S2 = 1 - 2 * e2, S3 = S2 - e2 + 3 * e3, S4 = S3 - e2 * S2 + e3 - 4 * e4;
    const vector spread = root(magnitude((S4 * S2 - S3 * S3) * (S3 * S3 * S2 - S4 * S4)));
    return (nearest_root){h * S2 * S4 / (S3 * S4 + spread), h * S3 / S4, magnitude(e2)};
}

/* Replaces p(t) by p(t + origin). */
SPECIALISED void move_origin(int n, vector *c, vector origin)
{
    UNROLLED_FOR (int k = 0; k < n; k++)
        UNROLLED_FOR (int j = n - 1; j >= k; j--)
            c[j] += origin * c[j + 1];
}

/* About the most that rounding changes p(t) by. */
SPECIALISED vector rounding_at(int n, const vector *c, vector t)
{
    vector sum = magnitude(c[n]);
    UNROLLED_FOR (int k = n - 1; k >= 0; k--)
        sum = sum * magnitude(t) + magnitude(c[k]);
    return DBL_EPSILON * sum;
}

/* Routh's test of whether side * Re t < 0 for all roots. It overwrites c. */
SPECIALISED vector_mask are_in_half_plane(int n, vector *c, double side)
{
    vector holds = splat(1); /* not a mask, on which gcc 12 crashes for SSE2 */
    UNROLLED_FOR (int k = 0; k < n; k++) {
        const vector ratio = c[k] / c[k + 1];
        holds = choose(side * ratio > 0, holds, splat(0));
        UNROLLED_FOR (int j = k + 2; j < n; j += 2)
            c[j] -= ratio * c[j + 1];
    }
    return holds > 0;
}

/* Whether side * Re t + |Im t| < 0 for all roots: then both side * t and -t^2 have negative real parts.
 * Graeffe's polynomial has the roots -t^2. It overwrites c. */
SPECIALISED vector_mask are_in_wedge(int n, vector *c, double side)
{
    vector graeffe[DG_MOST_SPECTRUM_ROWS + 1];
    UNROLLED_FOR (int k = 0; k <= n; k++) {
        vector mixed = {0};
        UNROLLED_FOR (int j = k < n - k ? k : n - k; j > 0; j--)
            mixed = c[k - j] * c[k + j] - mixed;
        graeffe[k] = c[k] * c[k] - 2 * mixed;
    }
    return are_in_half_plane(n, c, side) & are_in_half_plane(n, graeffe, 1);
}

#endif
