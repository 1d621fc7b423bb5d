/* The least and the greatest eigenvalue of a small matrix in each lane.
 *
 * The matrix is balanced and reduced to Hessenberg form H. Two points x then close in on its eigenvalues from
 * outside. At each step det((x + t) I - H) is expanded in t afresh. That is backward stable, whereas one set
 * of coefficients would give only half the digits of a double eigenvalue.
 *
 * The steps take all eigenvalues to be real. A last test, which does not, says whether the result stands. */
#include "core/kernels/hessenberg.h"
#include "core/kernels/polynomials.h"

enum { LEAST, GREATEST, ENDS };
static const double sides[ENDS] = {-1, 1};

/* The points keep this far from the eigenvalues of a matrix of norm 1, so that rounding does not carry them
 * inside. Eigenvalues that are closer to each other count as one. */
static const double margin = 0x1p-45;

/* The far end of a root's bracket errs by the fourth power of its crowding, which below this is rounding. */
static const double least_crowding = 0x1p-13;

/* Near an eigenvalue repeated m times, the last test meets margin^2m. With this factor on all coefficients
 * that is in range up to m = 20, and so are the squares of the largest coefficients. */
static const double leading_coefficient = 0x1p400;

/* Three to five are usual, and a few more for each cluster within a cluster. */
enum { MOST_STEPS = 24 };

/* Real numbers lie within sqrt(n - 1) standard deviations of their mean (Laguerre and Samuelson). The squares
 * of the eigenvalues sum to the trace of H^2. */
SPECIALISED void start_outside(int n, const vector *h, vector x[ENDS])
{
    const vector mean = diagonal_mean(n, h);
    vector squares = {0};
    UNROLLED_FOR (int i = 0; i < n; i++) {
        squares += (h[i * n + i] - mean) * (h[i * n + i] - mean);
        if (i > 0)
            squares += 2 * h[i * n + i - 1] * h[(i - 1) * n + i];
    }
    const vector reach = root(magnitude(squares) * ((n - 1.0) / n)) + margin;
    x[LEAST] = mean - reach;
    x[GREATEST] = mean + reach;
}

/* Multiplies h_ik above the diagonal by the subdiagonal entries of the columns i to k - 1. */
SPECIALISED void absorb_subdiagonal(int n, vector *h)
{
    UNROLLED_FOR (int i = 0; i < n; i++) {
        vector product = splat(1);
        UNROLLED_FOR (int k = i + 1; k < n; k++) {
            product *= h[k * n + k - 1];
            h[i * n + k] *= product;
        }
    }
}

/* The coefficients c of det((x + t) I - H) in t, by La Budde's recurrence for the leading minors p_k of k
 * rows. With the subdiagonal absorbed,
 *
 *     p_(k+1) = (x + t - h_kk) p_k - sum over i < k of h_ik p_i.
 *
 * Each pass finds the coefficient of one power in all minors. */
SPECIALISED void expand_determinant(int n, const vector *h, vector x, vector *c)
{
    vector p[DG_MOST_SPECTRUM_ROWS + 1];
    UNROLLED_FOR (int k = 0; k <= n; k++)
        p[k] = splat(0);
    UNROLLED_FOR (int power = 0; power < n; power++) {
        vector lower = p[power]; /* of the power before, in p_k */
        p[power] = splat(leading_coefficient);
        UNROLLED_FOR (int k = power; k < n; k++) {
            vector sum = lower;
            UNROLLED_FOR (int i = power; i < k; i++)
                sum -= h[i * n + k] * p[i];
            lower = p[k + 1];
            p[k + 1] = sum + (x - h[k * n + k]) * p[k];
        }
        c[power] = p[n];
    }
    c[n] = splat(leading_coefficient);
}

/* Whether t is the outermost root on its side. Seen from a margin further out, all roots must lie inwards,
 * and Newton's step must be short: some root is always within n such steps. It overwrites c. */
SPECIALISED vector_mask is_outermost(int n, vector *c, vector t, double side)
{
    const vector rounding = rounding_at(n, c, t);
    move_origin(n, c, t + side * margin);
    const vector_mask is_near = magnitude(c[0]) + rounding < 2 * margin * magnitude(c[1]);
    return is_near & are_in_wedge(n, c, side);
}

/* A lane that has arrived stays where it is, so it does not matter how long the others take. */
SPECIALISED void find_extremes(int n, vector *h, vector extremes[ENDS])
{
    vector x[ENDS], t[ENDS], c[ENDS][DG_MOST_SPECTRUM_ROWS + 1];
    start_outside(n, h, x);
    absorb_subdiagonal(n, h);
    bool goes_on = true;
    for (int step = 0; step < MOST_STEPS && goes_on; step++) {
        for (int end = 0; end < ENDS; end++)
            expand_determinant(n, h, x[end], c[end]);
        goes_on = false;
        UNROLLED_FOR (int end = 0; end < ENDS; end++) {
            const nearest_root nearest = bracket_nearest_root(n, c[end]);
            const vector_mask moves =
                (nearest.crowding > least_crowding) & (-sides[end] * nearest.beyond > 2 * margin);
            t[end] = nearest.beyond;
            extremes[end] = x[end] + t[end];
            x[end] = choose(moves, x[end] + nearest.short_of + sides[end] * margin, x[end]);
            goes_on |= any(moves);
        }
    }
    for (int end = 0; end < ENDS; end++)
        extremes[end] =
            choose(is_outermost(n, c[end], t[end], sides[end]), extremes[end], splat((double)NAN));
}

SPECIALISED void range_of_size(int n, int lanes, const double *const *entries, double *const *range,
                               vector *restrict a)
{
    for (ptrdiff_t lane = 0; lane < lanes; lane += VECTOR) {
        vector flaw = {0}; /* NaN if an entry is not finite */
        UNROLLED_FOR (int i = 0; i < n; i++) {
            vector row = {0};
            UNROLLED_FOR (int j = 0; j < n; j++)
                row += a[i * n + j] = load(entries[i * n + j] + lane);
            flaw += 0 * row;
        }
        const vector centre = diagonal_mean(n, a) + flaw;
        UNROLLED_FOR (int i = 0; i < n; i++)
            a[i * n + i] -= centre;
        keep_diagonal_blocks(n, a);
        const vector unit = balance(n, a, a + n * n);
        reduce_to_hessenberg(n, a);
        vector extremes[ENDS];
        find_extremes(n, a, extremes);
        for (int end = 0; end < ENDS; end++)
            store(range[end] + lane, centre + unit * extremes[end]);
    }
}

/* The sizes of the common systems, up to magnetohydrodynamics with a cleaning wave, have code of their own.
 */
static void range(int n, int lanes, const double *const *entries, double *const *ends, double *scratch)
{
#define FOR_SIZE(size)                                                \
    case size:                                                        \
        range_of_size(size, lanes, entries, ends, (vector *)scratch); \
        break
    switch (n) {
        FOR_SIZE(2);
        FOR_SIZE(3);
        FOR_SIZE(4);
        FOR_SIZE(5);
        FOR_SIZE(6);
        FOR_SIZE(7);
        FOR_SIZE(8);
        FOR_SIZE(9);
    default:
        range_of_size(n, lanes, entries, ends, (vector *)scratch);
    }
}

const dg_spectrum_kernels FOR_THIS_SET(dg_spectrum_kernels) = {.range = range};
