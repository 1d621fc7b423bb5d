/* The sum of the eigenvalues to a power a, without the eigenvectors, whose derivatives blow up when
 * eigenvalues meet.
 *
 * With c(z) the characteristic polynomial and <f> the integral of f / (2 pi i) around its roots, the sum is
 * <z^a c'/c>. When c changes by e(z), it changes by the sum over k of (-1)^k (a/k) <z^(a-1) (e/c)^k>, which
 * ends at the depth of nesting. The trapezoidal rule on an ellipse in log z gives the integrals
 * to rounding. */
#include "core/dual/call.h"
#include "core/dual/complex_number.h"
#include "core/dual/tensor.h"

enum { NODES = 32, MAX_POWERS = 2 * DG_MAX_ORDER + 1 }; /* nodes on the upper half of the ellipse */

/* moments[k][s] = <z^(a-1+s) / c^k> for 0 < k <= order, and moments[0][0] is the sum itself.
 * c(z) = z^n + the sum of coefficients[s] z^s. */
static void integrate(int n, const double *coefficients, double exponent, int order,
                      double moments[][MAX_POWERS])
{
    /* The roots are real, so by the Laguerre-Samuelson inequality they are within sqrt(n - 1) standard
     * deviations of their mean. That bounds them from above, and the same for their inverses from below. */
    const double mean = -coefficients[n - 1] / n, inverse_mean = -coefficients[1] / coefficients[0] / n;
    const double spread = (n - 1) * ((n - 1) * mean * mean - 2 * coefficients[n - 2] / n);
    const double inverse_spread = (n - 1) * ((n - 1) * inverse_mean * inverse_mean -
                                             2 * (n == 2 ? 1 : coefficients[2]) / coefficients[0] / n);
    const double high = log(mean + sqrt(fmax(spread, 0))),
                 low = -log(inverse_mean + sqrt(fmax(inverse_spread, 0)));

    /* The ellipse in w = log z has its foci at those bounds. The margin keeps clear of the roots, yet small
     * enough that z^a varies little. It is at most 1, so the widening leaves |Im w| below pi, far from the
     * roots' copies at 2 pi. */
    const double most_widening = 1.5;
    const double margin = 2 / fmax(2, fabs(exponent)), focus = fabs(high - low) / 2;
    const double semi_minor = margin + fmin(focus / 2, most_widening), semi_major = hypot(focus, semi_minor);
    for (int node = 0; node < NODES; node++) {
        const double angle = M_PI * (node + 0.5) / NODES;
        const double complex w =
            dg_complex((high + low) / 2 + semi_major * cos(angle), semi_minor * sin(angle));
        const double complex z = cexp(w);
        double complex weight =
            dg_complex(semi_minor * cos(angle), semi_major * sin(angle)) * cexp(exponent * w) / NODES;
        double complex c = 1, slope = 0; /* c(z) and c'(z), by Horner's rule */
        for (int s = n - 1; s >= 0; s--) {
            slope = slope * z + c;
            c = c * z + coefficients[s];
        }
        const double complex inverse = 1 / c;
        moments[0][0] += creal(weight * z * slope * inverse);
        for (int k = 1; k <= order; k++) {
            weight *= inverse;
            double complex term = weight;
            for (int s = 0; s <= k * (n - 1); s++) {
                moments[k][s] += creal(term);
                term *= z;
            }
        }
    }
}

/* From the coefficients and the exponent to the moments, as [order + 1][MAX_POWERS]. The variant is the
 * order. */
static void integrate_lanes(const dg_call *self, int lanes, const double *const *in, double *const *out,
                            double *scratch)
{
    (void)scratch;
    const int n = self->inputs - 1;
    for (int lane = 0; lane < lanes; lane++) {
        double own[3] = {0}, moments[DG_MAX_ORDER + 1][MAX_POWERS] = {{0}};
        for (int s = 0; s < n; s++)
            own[s] = in[s][lane];
        integrate(n, own, in[n][lane], self->variant, moments);
        for (int i = 0; i < self->outputs; i++)
            out[i][lane] = moments[i / MAX_POWERS][i % MAX_POWERS];
    }
}

static const double *find_moments(dg_workspace *workspace, int n, const dg_dual *coefficients,
                                  double exponent, int order)
{
    const double *in[4];
    for (int s = 0; s <= n; s++)
        in[s] = dg_jet_values(workspace, s < n ? dg_jet_of(coefficients[s], 0) : dg_jet_constant(exponent));
    return dg_make_call(workspace,
                        &(dg_call){integrate_lanes, n + 1, (order + 1) * MAX_POWERS, .variant = order}, in);
}

dg_dual dg_trace_power(dg_dual matrix, double exponent)
{
    const dg_shape shape = dg_dual_shape(matrix);
    const int n = shape.rows;
    if (shape.columns != n || n > 3)
        return dg_bad_shape("take the trace of a power of", matrix);
    const dg_dual trace = dg_trace(matrix);
    if (n == 1)
        return dg_pow(trace, exponent);

    dg_workspace *workspace = matrix.tensor->workspace;
    /* c(z) is z^2 - I1 z + det, or z^3 - I1 z^2 + I2 z - det, with I1 = tr A and I2 = (I1^2 - A : A) / 2. */
    dg_dual coefficients[3] = {dg_mul(n == 2 ? 1.0 : -1.0, dg_det(matrix))}, change[3];
    coefficients[n - 1] = dg_neg(trace);
    if (n == 3)
        coefficients[1] = dg_mul(0.5, dg_sub(dg_mul(trace, trace), dg_inner(matrix, matrix)));
    const dg_pattern *pattern = dg_jet_of(dg_add(coefficients[0], dg_add(coefficients[1], trace)), 0).pattern;
    const int order = pattern ? dg_smaller(pattern->order, DG_MAX_ORDER) : 0;
    const double *moments = find_moments(workspace, n, coefficients, exponent, order);
    if (!moments)
        return DG_FAILED;

    for (int s = 0; s < n; s++) {
        const dg_jet whole = dg_jet_of(coefficients[s], 0);
        change[s] = dg_scalar_of(workspace, dg_jet_sub(workspace, whole, dg_jet_value(workspace, whole)));
    }
    dg_dual sum = dg_dual_wrap(workspace, DG_SCALAR, moments, 0), power[MAX_POWERS] = {dg_number(1)};
    for (int k = 1; k <= order; k++)
        /* power becomes the coefficients of e^k, from the top down */
        for (int s = k * (n - 1); s >= 0; s--) {
            dg_dual next = dg_number(0);
            for (int j = 0; j < n && j <= s; j++)
                next = dg_fma(change[j], power[s - j], next);
            power[s] = next;
            const dg_dual moment = dg_dual_wrap(
                workspace, DG_SCALAR, moments + (ptrdiff_t)(k * MAX_POWERS + s) * workspace->lanes, 0);
            sum = dg_fma(dg_mul((k % 2 ? -exponent : exponent) / k, moment), next, sum);
        }
    return sum;
}
