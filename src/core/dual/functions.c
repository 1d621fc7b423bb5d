/* The functions of math.h. With a = base + change, split at the top level, f(a) = f(base) + f'(base) change,
 * and both f and f' of the base are jets of a lower level. So one rule for f' gives derivatives of
 * any order. */
#include "core/dual/branches.h"
#include "core/dual/call.h"

typedef struct unary {
    double (*plain)(double x);
    dg_unary_id kernel;
    dg_dual (*slope)(dg_dual x, dg_dual y); /* f'(x), given y = f(x); NULL for zero */
} unary;

static void run_unary(const dg_call *call, int lanes, const double *const *in, double *const *out,
                      double *scratch)
{
    (void)scratch;
    if (call->variant != DG_KERNEL_NONE)
        ((const dg_lane_kernels *)call->data)->unary[call->variant](lanes, *in, *out);
    else
        for (int i = 0; i < lanes; i++)
            out[0][i] = ((double (*)(double))call->function)(in[0][i]);
}

/* The functions that are single instructions are operations of a tape. The rest are calls. */
static const double *apply_to_lanes(dg_workspace *workspace, const unary *f, const double *in)
{
    static const dg_operation operations[DG_KERNEL_NONE + 1] = {[DG_KERNEL_RECIPROCAL] = DG_OP_RECIPROCAL,
                                                                [DG_KERNEL_SQRT] = DG_OP_SQRT,
                                                                [DG_KERNEL_ABS] = DG_OP_ABS};
    if (!operations[f->kernel])
        return dg_make_call(workspace,
                            &(dg_call){run_unary, 1, 1, .variant = (int)f->kernel,
                                       .function = (void (*)(void))f->plain, .data = workspace->kernels},
                            &in);
    double *out = dg_workspace_lanes(workspace);
    if (out)
        workspace->kernels->unary[f->kernel](workspace->lanes, in, out);
    dg_record_operation(workspace->tape, operations[f->kernel], in, NULL, NULL, out);
    return out;
}

static dg_jet apply(dg_workspace *workspace, const unary *f, dg_jet a)
{
    if (!a.pattern)
        return dg_jet_constant(f->plain(a.constant));
    if (a.pattern->level && f->slope) {
        const dg_jet_parts x = dg_jet_split(workspace, a, a.pattern->level);
        const dg_jet y = apply(workspace, f, x.base);
        const dg_dual slope = f->slope(dg_scalar_of(workspace, x.base), dg_scalar_of(workspace, y));
        return dg_jet_fma(workspace, 1, dg_jet_of(slope, 0), x.change, y);
    }
    return dg_jet_wrap(workspace, apply_to_lanes(workspace, f, dg_jet_values(workspace, a)));
}

static dg_dual apply_to_entries(const unary *f, dg_dual a)
{
    if (!a.tensor)
        return dg_number(f->plain(a.number));
    dg_tensor *result = dg_tensor_create(a.tensor->workspace, a.tensor->shape);
    for (int i = 0; result && i < dg_dual_size(a); i++)
        result->entries[i] = apply(result->workspace, f, a.tensor->entries[i]);
    return dg_dual_of(result);
}

static double reciprocal(double x)
{
    return 1 / x;
}

static dg_dual reciprocal_slope(dg_dual x, dg_dual y)
{
    (void)x;
    return dg_neg(dg_mul(y, y));
}

static dg_jet jet_reciprocal(dg_workspace *workspace, dg_jet a)
{
    static const unary f = {reciprocal, DG_KERNEL_RECIPROCAL, reciprocal_slope};
    return apply(workspace, &f, a);
}

dg_dual(dg_div)(dg_dual a, dg_dual b)
{
    if (!b.tensor)
        return a.tensor ? dg_mul(1 / b.number, a) : dg_number(a.number / b.number);
    if (dg_dual_size(b) > 1)
        return dg_bad_shape("divide by", b);
    dg_workspace *workspace = b.tensor->workspace;
    return dg_mul(dg_scalar_of(workspace, jet_reciprocal(workspace, b.tensor->entries[0])), a);
}

/* f where x is not 0, and 0 where it is. */
static dg_dual unless_zero(dg_dual x, dg_dual f)
{
    return dg_select(x, f, 0.0);
}

static double sign(double x)
{
    return x > 0 ? 1 : x < 0 ? -1 : x;
}

dg_dual dg_sign(dg_dual a)
{
    return dg_branch(DG_BRANCH_SIGN, apply_to_entries(&(const unary){sign, DG_KERNEL_NONE, NULL}, a));
}

dg_dual dg_floor(dg_dual a)
{
    return dg_branch(DG_BRANCH_FLOOR, apply_to_entries(&(const unary){floor, DG_KERNEL_NONE, NULL}, a));
}

#define FUNCTION(name, plain, kernel, derivative)                         \
    static dg_dual name##_slope(dg_dual x, dg_dual y)                     \
    {                                                                     \
        (void)x, (void)y;                                                 \
        return derivative;                                                \
    }                                                                     \
    dg_dual dg_##name(dg_dual a)                                          \
    {                                                                     \
        static const unary f = {plain, DG_KERNEL_##kernel, name##_slope}; \
        return apply_to_entries(&f, a);                                   \
    }

FUNCTION(abs, fabs, ABS, dg_sub(dg_less(0.0, x), dg_less(x, 0.0)))
FUNCTION(sqrt, sqrt, SQRT, unless_zero(x, dg_div(0.5, y)))
FUNCTION(cbrt, cbrt, NONE, unless_zero(x, dg_div(y, dg_mul(3.0, x))))
FUNCTION(exp, exp, EXP, y)
FUNCTION(expm1, expm1, NONE, dg_exp(x))
FUNCTION(log, log, LOG, dg_div(1.0, x))
FUNCTION(log1p, log1p, NONE, dg_div(1.0, dg_add(1.0, x)))
FUNCTION(sin, sin, SIN, dg_cos(x))
FUNCTION(cos, cos, COS, dg_neg(dg_sin(x)))
FUNCTION(tan, tan, NONE, dg_fma(y, y, 1.0))
FUNCTION(asin, asin, NONE, dg_pow(dg_sub(1.0, dg_mul(x, x)), -0.5))
FUNCTION(acos, acos, NONE, dg_neg(asin_slope(x, y)))
FUNCTION(atan, atan, NONE, dg_div(1.0, dg_fma(x, x, 1.0)))
FUNCTION(sinh, sinh, NONE, dg_cosh(x))
FUNCTION(cosh, cosh, NONE, dg_sinh(x))
FUNCTION(tanh, tanh, NONE, dg_sub(1.0, dg_mul(y, y)))
FUNCTION(asinh, asinh, NONE, dg_pow(dg_fma(x, x, 1.0), -0.5))
FUNCTION(acosh, acosh, NONE, dg_pow(dg_fma(x, x, -1.0), -0.5))
FUNCTION(atanh, atanh, NONE, dg_div(1.0, dg_sub(1.0, dg_mul(x, x))))
FUNCTION(erf, erf, NONE, dg_mul(M_2_SQRTPI, dg_exp(dg_neg(dg_mul(x, x)))))
FUNCTION(erfc, erfc, NONE, dg_neg(erf_slope(x, y)))

/* ---- Functions of two arguments ---- */

typedef dg_jet binary(dg_workspace *workspace, dg_jet a, dg_jet b);

static dg_dual apply_to_pairs(const char *operation, binary *f, dg_dual a, dg_dual b)
{
    dg_workspace *workspace = dg_workspace_of(a, b);
    if (!workspace)
        return dg_scalar_of(NULL, f(NULL, dg_jet_of(a, 0), dg_jet_of(b, 0)));
    const int a_step = dg_dual_size(a) > 1, b_step = dg_dual_size(b) > 1;
    dg_shape shape;
    if (!dg_common_shape(a, b, &shape) && a_step && b_step)
        return dg_bad_shapes(operation, a, b);
    if (a_step != b_step)
        shape = dg_dual_shape(a_step ? a : b);
    dg_tensor *result = dg_tensor_create(workspace, shape);
    for (int i = 0; result && i < dg_shape_size(shape); i++)
        result->entries[i] = f(workspace, dg_jet_of(a, i * a_step), dg_jet_of(b, i * b_step));
    return dg_dual_of(result);
}

static dg_jet of_values(dg_workspace *workspace, dg_operation operation, dg_binary_kernel *kernel, dg_jet a,
                        dg_jet b)
{
    const double *left = dg_jet_values(workspace, a), *right = dg_jet_values(workspace, b);
    double *out = dg_workspace_lanes(workspace);
    if (out)
        kernel(workspace->lanes, left, right, out);
    dg_record_operation(workspace->tape, operation, left, right, NULL, out);
    return dg_jet_wrap(workspace, out);
}

static dg_jet call_on_values(dg_workspace *workspace, dg_call_function *run, dg_jet a, dg_jet b)
{
    const double *const in[] = {dg_jet_values(workspace, a), dg_jet_values(workspace, b)};
    return dg_jet_wrap(workspace,
                       dg_make_call(workspace, &(dg_call){run, 2, 1, .data = workspace->kernels}, in));
}

static int top_level(dg_jet a, dg_jet b)
{
    return dg_larger(dg_jet_level(a), dg_jet_level(b));
}

static bool both_constant(dg_jet a, dg_jet b)
{
    return !a.pattern && !b.pattern;
}

static dg_jet less(dg_workspace *workspace, dg_jet a, dg_jet b)
{
    return both_constant(a, b) ? dg_jet_constant(a.constant < b.constant)
                               : of_values(workspace, DG_OP_LESS, workspace->kernels->less, a, b);
}

static dg_jet less_equal(dg_workspace *workspace, dg_jet a, dg_jet b)
{
    return both_constant(a, b) ? dg_jet_constant(a.constant <= b.constant)
                               : of_values(workspace, DG_OP_LESS_EQUAL, workspace->kernels->less_equal, a, b);
}

/* a where `a_wins` or a is NaN, else b. */
static dg_jet winner(dg_workspace *workspace, dg_jet a_wins, dg_jet a, dg_jet b)
{
    const dg_jet a_is_number = less_equal(workspace, a, a);
    return dg_jet_select(workspace, dg_jet_sub(workspace, a_is_number, a_wins), b, a);
}

static dg_jet maximum(dg_workspace *workspace, dg_jet a, dg_jet b)
{
    return both_constant(a, b) || top_level(a, b)
               ? winner(workspace, less(workspace, b, a), a, b)
               : of_values(workspace, DG_OP_MAXIMUM, workspace->kernels->maximum, a, b);
}

static dg_jet minimum(dg_workspace *workspace, dg_jet a, dg_jet b)
{
    return both_constant(a, b) || top_level(a, b)
               ? winner(workspace, less(workspace, a, b), a, b)
               : of_values(workspace, DG_OP_MINIMUM, workspace->kernels->minimum, a, b);
}

/* Whole exponents up to this go by repeated squaring, which takes at most six products. */
enum { MAX_WHOLE_EXPONENT = 16 };

static dg_jet whole_power(dg_workspace *workspace, dg_jet a, int exponent)
{
    if (exponent < 0)
        return whole_power(workspace, jet_reciprocal(workspace, a), -exponent);
    if (exponent < 2)
        return exponent ? a : dg_jet_constant(1);
    const dg_jet half = whole_power(workspace, a, exponent / 2), even = dg_jet_mul(workspace, half, half);
    return exponent % 2 ? dg_jet_mul(workspace, even, a) : even;
}

static void run_power(const dg_call *call, int lanes, const double *const *in, double *const *out,
                      double *scratch)
{
    (void)scratch;
    ((const dg_lane_kernels *)call->data)->power(lanes, in[0], in[1], *out);
}

/* d(x^y) = y x^(y-1) dx + x^y ln(x) dy.
 * At x = 0 the second slope is taken as 0, and so is the first if y < 1. */
static dg_jet power(dg_workspace *workspace, dg_jet a, dg_jet b)
{
    if (both_constant(a, b))
        return dg_jet_constant(pow(a.constant, b.constant));
    if (!b.pattern && fabs(b.constant) <= MAX_WHOLE_EXPONENT && b.constant == floor(b.constant))
        return whole_power(workspace, a, (int)b.constant);
    const int level = top_level(a, b);
    if (!level)
        return call_on_values(workspace, run_power, a, b);

    const dg_jet_parts base = dg_jet_split(workspace, a, level), exponent = dg_jet_split(workspace, b, level);
    const dg_jet value = power(workspace, base.base, exponent.base);
    const dg_dual x = dg_scalar_of(workspace, base.base), y = dg_scalar_of(workspace, exponent.base);
    dg_jet result = value;
    if (base.change.pattern) {
        const dg_dual is_finite = dg_add(dg_abs(dg_value(x)), dg_less_equal(1.0, y));
        const dg_dual slope = unless_zero(is_finite, dg_mul(y, dg_pow(x, dg_sub(y, 1.0))));
        result = dg_jet_fma(workspace, 1, dg_jet_of(slope, 0), base.change, result);
    }
    if (exponent.change.pattern) {
        const dg_dual slope = unless_zero(x, dg_mul(dg_scalar_of(workspace, value), dg_log(x)));
        result = dg_jet_fma(workspace, 1, dg_jet_of(slope, 0), exponent.change, result);
    }
    return result;
}

static void run_angle(const dg_call *call, int lanes, const double *const *in, double *const *out,
                      double *scratch)
{
    (void)call, (void)scratch;
    for (int i = 0; i < lanes; i++)
        out[0][i] = atan2(in[0][i], in[1][i]);
}

/* d atan2(y, x) = (x dy - y dx) / (x^2 + y^2), which is taken as 0 at the origin. */
static dg_jet angle(dg_workspace *workspace, dg_jet a, dg_jet b)
{
    if (both_constant(a, b))
        return dg_jet_constant(atan2(a.constant, b.constant));
    const int level = top_level(a, b);
    if (!level)
        return call_on_values(workspace, run_angle, a, b);
    const dg_jet_parts y = dg_jet_split(workspace, a, level), x = dg_jet_split(workspace, b, level);
    const dg_jet square = dg_jet_fma(workspace, 1, x.base, x.base, dg_jet_mul(workspace, y.base, y.base));
    const dg_jet numerator =
        dg_jet_fma(workspace, -1, y.base, x.change, dg_jet_mul(workspace, x.base, y.change));
    const dg_jet scale =
        dg_jet_select(workspace, square, jet_reciprocal(workspace, square), dg_jet_constant(0));
    return dg_jet_fma(workspace, 1, scale, numerator, angle(workspace, y.base, x.base));
}

dg_dual(dg_less)(dg_dual a, dg_dual b)
{
    return dg_branch(DG_BRANCH_LESS, apply_to_pairs("compare", less, a, b));
}

dg_dual(dg_less_equal)(dg_dual a, dg_dual b)
{
    return dg_branch(DG_BRANCH_LESS_EQUAL, apply_to_pairs("compare", less_equal, a, b));
}

dg_dual(dg_max)(dg_dual a, dg_dual b)
{
    return apply_to_pairs("take the maximum of", maximum, a, b);
}

dg_dual(dg_min)(dg_dual a, dg_dual b)
{
    return apply_to_pairs("take the minimum of", minimum, a, b);
}

dg_dual(dg_pow)(dg_dual base, dg_dual exponent)
{
    return apply_to_pairs("make a power of", power, base, exponent);
}

dg_dual(dg_atan2)(dg_dual y, dg_dual x)
{
    return apply_to_pairs("take atan2 of", angle, y, x);
}
