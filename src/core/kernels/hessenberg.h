/* Steps that keep the eigenvalues of a small matrix and end in its Hessenberg form. Each lane has a matrix of
 * its own, stored by rows, and no lane's result depends on the others. */
#ifndef DG_CORE_KERNELS_HESSENBERG_H
#define DG_CORE_KERNELS_HESSENBERG_H

#include "core/kernels/vector_math.h"

#include <float.h>

/* Balancing goes on while a sweep takes the norm below this share. Slower gains are not worth a sweep. */
static const double worthwhile_share = 0.5;

/* A column with a smaller sum of squares is far below the rounding of a matrix of norm 1. */
static const double negligible_square = 0x1p-200;

/* Zeroes a_ij unless a chain of entries that are not zero leads back from j to i. That leaves the diagonal
 * blocks of the block triangular form, which can be balanced, and whose shared eigenvalues are not defective.
 */
SPECIALISED void keep_diagonal_blocks(int n, vector *a)
{
    vector_bits reaches[DG_MOST_SPECTRUM_ROWS]; /* a bit for each column, closed by Warshall's algorithm */
    UNROLLED_FOR (int i = 0; i < n; i++) {
        reaches[i] = (vector_bits){0};
        UNROLLED_FOR (int j = 0; j < n; j++)
            if (j != i)
                reaches[i] |= (vector_bits)(a[i * n + j] != 0) & (UINT64_C(1) << j);
    }
    UNROLLED_FOR (int k = 0; k < n; k++)
        UNROLLED_FOR (int i = 0; i < n; i++)
            if (i != k)
                reaches[i] |= reaches[k] & has_bit(reaches[i], k);
    UNROLLED_FOR (int i = 0; i < n; i++)
        UNROLLED_FOR (int j = 0; j < n; j++)
            if (j != i)
                a[i * n + j] = (vector)((vector_bits)a[i * n + j] & has_bit(reaches[j], i));
}

SPECIALISED vector diagonal_mean(int n, const vector *a)
{
    vector trace = {0};
    UNROLLED_FOR (int i = 0; i < n; i++)
        trace += a[i * n + i];
    return trace * (1.0 / n);
}

/* The factor sqrt(row / column) would make a row and its column equally large. But to shrink one of them
 * below the diagonal entry gains nothing, and can blow up the rounding in the other (Watkins). So d moves
 * only as far as it must. */
SPECIALISED vector next_factor(vector d, vector row, vector column, vector diagonal)
{
    const vector even = power_near_root(row, column), size = power_below(diagonal);
    const vector least = smaller(even, power_below(row * inverse_of_power(size))),
                 most = larger(even, size * inverse_of_power(power_below(column)));
    return smaller(larger(d, least), most);
}

/* One sweep of Osborne's iteration: each d_i in turn balances row i and column i of D^-1 |A| D. Returns the
 * sum of all entries, with each taken after its row's or column's turn. */
SPECIALISED vector balance_once(int n, const vector *sizes, vector_mask active, vector *d, vector *inverse,
                                vector *before)
{
    vector after = {0};
    *before = after;
    UNROLLED_FOR (int i = 0; i < n; i++) {
        vector row = splat(DBL_MIN), column = row;
        UNROLLED_FOR (int k = 1; k < n; k++) { /* the newest d_j comes last, so the rest need not wait */
            const int j = i + k < n ? i + k : i + k - n;
            row += sizes[i * n + j] * d[j];
            column += sizes[j * n + i] * inverse[j];
        }
        *before += sizes[i * n + i] + 0.5 * (row * inverse[i] + column * d[i]);
        d[i] = choose(active, next_factor(d[i], row, column, sizes[i * n + i]), d[i]);
        inverse[i] = inverse_of_power(d[i]);
        after += sizes[i * n + i] + 0.5 * (row * inverse[i] + column * d[i]);
    }
    return after;
}

/* Replaces A by D^-1 A D / unit, whose entries no longer depend on the units of the unknowns, and whose rows
 * sum to about 1 in magnitude. Returns the unit: 0 for a zero matrix, and NaN after an overflow. All factors
 * are powers of 2, so nothing is rounded. `sizes` is scratch for a matrix. */
SPECIALISED vector balance(int n, vector *restrict a, vector *restrict sizes)
{
    enum { MOST_SWEEPS = 64 };
    vector d[DG_MOST_SPECTRUM_ROWS], inverse[DG_MOST_SPECTRUM_ROWS], sum = {0};
    UNROLLED_FOR (int i = 0; i < n; i++) {
        d[i] = inverse[i] = splat(1);
        UNROLLED_FOR (int j = 0; j < n; j++)
            sizes[i * n + j] = magnitude(a[i * n + j]);
    }
    vector_mask active = ~(vector_mask){0};
    for (int sweep = 0; sweep < MOST_SWEEPS && any(active); sweep++) {
        vector before;
        sum = choose(active, balance_once(n, sizes, active, d, inverse, &before), sum);
        active &= sum < worthwhile_share * before;
    }
    const vector unit = power_below(sum * (2.0 / n)), scale = 1 / unit;
    UNROLLED_FOR (int i = 0; i < n; i++)
        UNROLLED_FOR (int j = 0; j < n; j++)
            a[i * n + j] *= d[j] * (inverse[i] * scale);
    return choose(sum < 2 * n * DBL_MIN, splat(0), unit + 0 * sum);
}

/* x -= (v . x) w, over the entries from `first` on, which are `stride` apart in x. */
SPECIALISED void reflect(int n, int first, const vector *v, const vector *w, vector *x, int stride)
{
    vector product = v[first] * x[first * stride];
    UNROLLED_FOR (int i = first + 1; i < n; i++)
        product += v[i] * x[i * stride];
    UNROLLED_FOR (int i = first; i < n; i++)
        x[i * stride] -= product * w[i];
}

/* Householder's reduction of a matrix of norm about 1. It leaves the entries below the subdiagonal undefined.
 * For the part x of column k below the diagonal, v = x + sign(x_1) |x| e_1 and w = 2 v / v.v. */
SPECIALISED void reduce_to_hessenberg(int n, vector *a)
{
    UNROLLED_FOR (int k = 0; k < n - 2; k++) {
        vector v[DG_MOST_SPECTRUM_ROWS], w[DG_MOST_SPECTRUM_ROWS], square = {0};
        UNROLLED_FOR (int i = k + 1; i < n; i++) {
            v[i] = a[i * n + k];
            square += v[i] * v[i];
        }
        const vector length = with_sign_of(a[(k + 1) * n + k], root(square));
        v[k + 1] = a[(k + 1) * n + k] + length;
        a[(k + 1) * n + k] = -length;
        const vector factor = choose(square > negligible_square, 1 / (length * v[k + 1]), splat(0));
        UNROLLED_FOR (int i = k + 1; i < n; i++)
            w[i] = factor * v[i];
        for (int j = k + 1; j < n; j++)
            reflect(n, k + 1, v, w, a + j, n);
        for (int i = 0; i < n; i++)
            reflect(n, k + 1, v, w, a + i * n, 1);
    }
}

#endif
