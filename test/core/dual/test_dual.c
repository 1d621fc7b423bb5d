#include "operators/maxwell.h"
#include "support/support.h"

static dg_dual reciprocal(dg_dual a)
{
    return dg_div(1.0, a);
}

static dg_dual own_power(dg_dual a)
{
    return dg_pow(a, a);
}

static dg_dual mixed_powers(dg_dual a)
{
    return dg_add(dg_pow(a, 2.5), dg_add(dg_pow(a, -3.0), dg_pow(3.0, a)));
}

static dg_dual angle(dg_dual a)
{
    return dg_atan2(dg_mul(a, a), dg_sub(0.5, a));
}

static dg_dual shifted_acosh(dg_dual a)
{
    return dg_acosh(dg_add(a, 1.0));
}

static dg_dual extremes(dg_dual a)
{
    return dg_mul(dg_max(dg_exp(a), 0.1), dg_min(dg_abs(dg_neg(a)), 5.0));
}

/* Derivative `order` of f, through nested variables. */
static dg_dual nth_derivative(const dg_points *at, dg_dual (*f)(dg_dual), dg_dual x, int order)
{
    if (!order)
        return f(x);
    const dg_dual variable = dg_variable(at, x);
    return dg_derivative(nth_derivative(at, f, variable, order - 1), variable);
}

TEST(functions_match_libm_and_differences_to_fourth_order)
{
    static const struct {
        dg_dual (*dual)(dg_dual);
        double (*plain)(double);
    } functions[] = {
        {dg_sqrt, sqrt},   {dg_cbrt, cbrt},   {dg_exp, exp},        {dg_expm1, expm1},     {dg_log, log},
        {dg_log1p, log1p}, {dg_sin, sin},     {dg_cos, cos},        {dg_tan, tan},         {dg_asin, asin},
        {dg_acos, acos},   {dg_atan, atan},   {dg_sinh, sinh},      {dg_cosh, cosh},       {dg_tanh, tanh},
        {dg_asinh, asinh}, {dg_atanh, atanh}, {dg_erf, erf},        {dg_erfc, erfc},       {reciprocal, NULL},
        {own_power, NULL}, {angle, NULL},     {mixed_powers, NULL}, {shifted_acosh, NULL}, {extremes, NULL}};
    uint64_t seed = 1;
    for (int i = 0; i < DG_COUNT(functions); i++) {
        dg_points at = begin_points(1, &seed);
        const dg_dual x = random_dual(&at, DG_SCALAR, 0.3, 0.7, &seed);
        for (int k = 0; functions[i].plain && k < POINTS; k++)
            assert_near(dg_values(&at, functions[i].dual(x), 0)[k],
                        functions[i].plain(dg_values(&at, x, 0)[k]), 2e-15);
        for (int order = 1; order <= 4; order++) {
            const double h = 1e-5;
            const dg_dual exact = nth_derivative(&at, functions[i].dual, x, order);
            const dg_dual change = dg_sub(nth_derivative(&at, functions[i].dual, dg_add(x, h), order - 1),
                                          nth_derivative(&at, functions[i].dual, dg_sub(x, h), order - 1));
            assert_below(distance(&at, exact, dg_div(change, 2 * h)),
                         1e-7 * (1 + distance(&at, exact, dg_number(0))));
        }
        end_points(&at);
    }
}

TEST(norms_and_powers_at_zero_have_finite_derivatives)
{
    uint64_t seed = 2;
    dg_points at = begin_points(2, &seed);
    const dg_dual zero = random_dual(&at, dg_vector_shape(2), 0, 0, &seed);
    const dg_dual outer = dg_variable(&at, zero), g = dg_variable(&at, outer), s = dg_entry(g, 0);
    const dg_dual results[] = {dg_norm(g), dg_pow(s, 0.5), dg_pow(s, 1.5), dg_pow(s, dg_add(s, 2.0)),
                               dg_cbrt(s), dg_atan2(s, s)};
    for (int i = 0; i < DG_COUNT(results); i++) {
        assert_below(distance(&at, dg_derivative(results[i], g), dg_number(0)), 0);
        assert_true(
            isfinite(distance(&at, dg_derivative(dg_derivative(results[i], g), outer), dg_number(0))));
    }
    assert_below(distance(&at, dg_derivative(dg_derivative(dg_pow(s, 2.0), g), outer),
                          dg_vector(&at, dg_vector(&at, 2, 0), 0)),
                 0);
    end_points(&at);
}

TEST(select_ignores_the_other_branch_and_extremes_pass_nan)
{
    uint64_t seed = 3;
    dg_points at = begin_points(1, &seed);
    const dg_dual x = dg_variable(&at, random_dual(&at, DG_SCALAR, -1, 1, &seed)), positive = dg_less(0.0, x);
    const dg_dual f = dg_select(positive, dg_log(x), x);
    assert_below(distance(&at, dg_derivative(f, x), dg_select(positive, dg_div(1.0, x), 1.0)), 1e-13);
    const dg_dual nan = dg_sqrt(dg_sub(x, 2.0));
    for (int plain = 0; plain < 2; plain++) {
        const dg_dual a = plain ? dg_value(nan) : nan, b = plain ? dg_value(x) : x;
        const dg_dual results[] = {dg_max(a, b), dg_max(b, a), dg_min(a, b), dg_min(b, a)};
        for (int i = 0; i < DG_COUNT(results); i++)
            assert_true(isnan(dg_values(&at, results[i], 0)[0]));
    }
    end_points(&at);
}

TEST(matrices_obey_their_identities)
{
    uint64_t seed = 4;
    for (int n = 1; n <= 6; n++) {
        dg_points at = begin_points(3, &seed);
        const dg_shape square = dg_matrix_shape(n, n);
        const dg_dual a = dg_variable(&at, random_dual(&at, square, -1, 1, &seed)),
                      b = random_dual(&at, square, -1, 1, &seed);
        const dg_dual v = random_dual(&at, dg_vector_shape(n), -1, 1, &seed), inverse = dg_inverse(a);
        assert_below(distance(&at, dg_dot(a, inverse), dg_identity(&at, n)), 1e-10);
        assert_below(distance(&at, dg_det(dg_dot(a, b)), dg_mul(dg_det(a), dg_det(b))), 1e-11);
        assert_below(distance(&at, dg_derivative(dg_det(a), a), dg_mul(dg_det(a), dg_transpose(inverse))),
                     1e-10);
        assert_below(distance(&at, dg_trace(dg_dot(dg_transpose(a), b)), dg_inner(a, b)), 1e-14);
        assert_below(distance(&at, dg_dot(v, dg_dot(a, v)), dg_inner(a, dg_outer(v, v))), 1e-14);
        assert_below(distance(&at, dg_dot(v, a), dg_dot(dg_transpose(a), v)), 1e-14);
        assert_below(distance(&at, dg_cross(at.x, at.normal), dg_dot(dg_skew(&at, at.x), at.normal)), 1e-15);
        assert_below(distance(&at, dg_curl(dg_skew(&at, at.x)), dg_mul(2.0, at.x)), 0);
        end_points(&at);
    }
}

TEST(a_system_of_400_has_all_its_tangents)
{
    uint64_t seed = 5;
    dg_points at = begin_points(1, &seed);
    const dg_dual v = dg_variable(&at, random_dual(&at, dg_vector_shape(400), -1, 1, &seed));
    assert_below(distance(&at, dg_derivative(dg_norm(v), v), dg_div(dg_value(v), dg_value(dg_norm(v)))),
                 1e-15);
    end_points(&at);
}

TEST(tangents_that_are_zero_are_not_stored)
{
    uint64_t seed = 6;
    dg_points at = begin_points(3, &seed);
    const dg_dual v = dg_variable(&at, random_dual(&at, dg_vector_shape(12), 1, 2, &seed));
    assert_int_equal(dg_jet_of(dg_sin(dg_mul(dg_entry(v, 3), dg_entry(v, 7))), 0).pattern->count, 3);
    end_points(&at);
}

/* Differentiates tr C^a along three directions. */
static dg_dual third_derivative(const dg_points *at, dg_dual c, const dg_dual directions[3], double exponent,
                                bool by_products)
{
    dg_dual steps[3];
    for (int i = 0; i < 3; i++)
        c = dg_fma(steps[i] = dg_variable(at, 0.0), directions[i], c);
    const dg_dual base = exponent < 0 ? dg_inverse(c) : c;
    dg_dual power = base;
    for (int i = 1; i < fabs(exponent); i++)
        power = dg_dot(power, base);
    dg_dual result = by_products ? dg_trace(power) : dg_trace_power(c, exponent);
    for (int i = 0; i < 3; i++)
        result = dg_add(dg_release(result, steps[i]), dg_derivative(result, steps[i]));
    return result;
}

TEST(trace_power_is_smooth_at_repeated_eigenvalues)
{
    static const double spectra[][3] = {{1, 1, 1}, {2, 2, 0.5}, {1, 1 + 1e-9, 1 - 1e-7}, {9, 1.5, 0.1}};
    uint64_t seed = 7;
    for (int trial = 0; trial < 2 * DG_COUNT(spectra); trial++) {
        const int n = 2 + trial % 2;
        const double *s = spectra[trial / 2];
        dg_points at = begin_points(n, &seed);
        const dg_dual mirror = dg_fma(-2.0, dg_outer(at.normal, at.normal), dg_identity(&at, n));
        const double diagonal[2][9] = {{s[0], 0, 0, s[1]}, {s[0], 0, 0, 0, s[1], 0, 0, 0, s[2]}};
        const dg_dual c =
            dg_dot(mirror, dg_dot(dg_constant(&at, dg_matrix_shape(n, n), diagonal[n - 2]), mirror));
        assert_below(distance(&at, dg_trace_power(c, 0.65),
                              dg_number(pow(s[0], 0.65) + pow(s[1], 0.65) + (n - 2) * pow(s[2], 0.65))),
                     1e-12);
        dg_dual directions[3];
        for (int i = 0; i < 3; i++) {
            const dg_dual a = random_dual(&at, dg_matrix_shape(n, n), -0.1, 0.1, &seed);
            directions[i] = dg_add(a, dg_transpose(a));
        }
        for (int exponent = -2; exponent <= 4; exponent += 6) {
            const dg_dual exact = third_derivative(&at, c, directions, exponent, true);
            assert_below(distance(&at, third_derivative(&at, c, directions, exponent, false), exact),
                         1e-9 * distance(&at, exact, dg_number(0)));
        }
        end_points(&at);
    }
}

TEST(eigenvalue_range_matches_a_known_spectrum_and_differences)
{
    uint64_t seed = 8;
    dg_points at = begin_points(3, &seed);
    const dg_dual basis =
        dg_add(dg_identity(&at, 3), random_dual(&at, dg_matrix_shape(3, 3), -0.3, 0.3, &seed));
    const dg_dual s = dg_variable(&at, 2.0),
                  diagonal = dg_vector(&at, dg_vector(&at, s, 0, 0), dg_vector(&at, 0, -1, 0),
                                       dg_vector(&at, 0, 0, s));
    const dg_dual range = dg_eigenvalue_range(dg_dot(basis, dg_dot(diagonal, dg_inverse(basis))));
    assert_below(distance(&at, range, dg_vector(&at, -1, 2)), 1e-12);
    assert_below(distance(&at, dg_derivative(range, s), dg_vector(&at, 0, 1)), 1e-9);

    const dg_dual a = random_dual(&at, dg_matrix_shape(4, 4), -1, 1, &seed),
                  way = random_dual(&at, dg_matrix_shape(4, 4), -1, 1, &seed);
    const dg_dual step = dg_variable(&at, 0.0); /* Most of these have complex pairs. */
    const dg_dual change =
        dg_sub(dg_eigenvalue_range(dg_fma(1e-7, way, a)), dg_eigenvalue_range(dg_fma(-1e-7, way, a)));
    assert_below(
        distance(&at, dg_derivative(dg_eigenvalue_range(dg_fma(step, way, a)), step), dg_div(change, 2e-7)),
        1e-6);
    end_points(&at);
}

/* exp(2 a) sin(b) */
static double tabulated(const double *arguments, const int *orders, void *data)
{
    (void)data;
    return pow(2, orders[0]) * exp(2 * arguments[0]) * sin(arguments[1] + orders[1] * M_PI_2);
}

TEST(a_lifted_function_nests)
{
    uint64_t seed = 9;
    dg_points at = begin_points(2, &seed);
    const dg_dual outer = dg_variable(&at, at.x), x = dg_variable(&at, outer);
    const dg_dual lifted = dg_lift(&at, tabulated, dg_mul(dg_entry(x, 0), x), NULL);
    const dg_dual direct = dg_mul(dg_exp(dg_mul(2.0, dg_pow(dg_entry(x, 0), 2))),
                                  dg_sin(dg_mul(dg_entry(x, 0), dg_entry(x, 1))));
    assert_below(distance(&at, dg_derivative(dg_derivative(lifted, x), outer),
                          dg_derivative(dg_derivative(direct, x), outer)),
                 1e-12);
    end_points(&at);
}

TEST(wrong_shapes_are_explained)
{
    uint64_t seed = 10;
    dg_points at = begin_points(2, &seed);
    dg_error *error = &at.workspace->error;
    const dg_dual three = dg_vector(&at, 1, 2, 3), matrix = dg_outer(three, at.x);
    dg_exp(dg_entry(dg_add(three, at.x), 5));
    assert_fails(error, DG_BAD_INPUT, "cannot add a vector of 3 and a vector of 2");
    dg_mul(three, three);
    assert_fails(error, DG_BAD_INPUT, "use dot, inner or outer");
    dg_dot(matrix, three);
    assert_fails(error, DG_BAD_INPUT, "a 3 x 2 matrix and a vector of 3");
    dg_det(matrix);
    assert_fails(error, DG_BAD_INPUT, "determinant");
    dg_entry(three, 3);
    assert_fails(error, DG_BAD_INPUT, "has no entry 3");
    dg_derivative(three, three);
    assert_fails(error, DG_BAD_INPUT, "dg_variable");
    dg_expect(&at, matrix, dg_matrix_shape(2, 3), "the flux");
    assert_fails(error, DG_BAD_INPUT, "the flux is a 3 x 2 matrix, but must be a 2 x 3 matrix");
    nth_derivative(&at, dg_exp, dg_entry(at.x, 0), 9);
    assert_fails(error, DG_BAD_INPUT, "nest more than 8");
    end_points(&at);
}

TEST(no_pair_of_shapes_crashes_an_operation)
{
    static dg_dual (*const binary[])(dg_dual, dg_dual) = {
        dg_add, dg_sub,   dg_mul,   dg_div,   dg_pow,        dg_max,    dg_atan2,
        dg_dot, dg_inner, dg_outer, dg_cross, dg_derivative, dg_release};
    static dg_dual (*const unary[])(dg_dual) = {dg_det,  dg_inverse, dg_trace,           dg_transpose,
                                                dg_curl, dg_norm,    dg_eigenvalue_range};
    uint64_t seed = 11;
    dg_points at = begin_points(2, &seed);
    dg_dual all[16] = {dg_number(0), dg_number(2)};
    for (int i = 2; i < 15; i++) {
        const dg_shape shape = i == 2  ? DG_SCALAR
                               : i < 6 ? dg_vector_shape(i - 2)
                                       : dg_matrix_shape(i / 3 - 1, i % 3 + 1);
        all[i] = dg_variable(&at, random_dual(&at, shape, 1, 2, &seed));
    }
    int refused = 0, accepted = 0;
    for (int pair = 0; pair < 15 * 15; pair++)
        for (int k = 0; k < DG_COUNT(binary) + DG_COUNT(unary) + 3; k++) {
            const dg_dual a = all[pair / 15], b = all[pair % 15];
            const int other = k - DG_COUNT(binary) - DG_COUNT(unary);
            const dg_dual result = k < DG_COUNT(binary) ? binary[k](a, b)
                                   : other < 0          ? unary[k - DG_COUNT(binary)](a)
                                   : other == 0         ? dg_join(&at, a, b)
                                   : other == 1         ? dg_vector(&at, a, b)
                                                        : dg_select(a, b, a);
            for (int entry = 0; entry < dg_dual_size(result); entry++)
                dg_values(&at, result, entry);
            *(at.workspace->error.status ? &refused : &accepted) += 1;
            at.workspace->error = (dg_error){0};
        }
    assert_true(refused > 1000 && accepted > 1000);
    end_points(&at);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(functions_match_libm_and_differences_to_fourth_order),
        cmocka_unit_test(norms_and_powers_at_zero_have_finite_derivatives),
        cmocka_unit_test(select_ignores_the_other_branch_and_extremes_pass_nan),
        cmocka_unit_test(matrices_obey_their_identities),
        cmocka_unit_test(a_system_of_400_has_all_its_tangents),
        cmocka_unit_test(tangents_that_are_zero_are_not_stored),
        cmocka_unit_test(trace_power_is_smooth_at_repeated_eigenvalues),
        cmocka_unit_test(eigenvalue_range_matches_a_known_spectrum_and_differences),
        cmocka_unit_test(a_lifted_function_nests),
        cmocka_unit_test(wrong_shapes_are_explained),
        cmocka_unit_test(no_pair_of_shapes_crashes_an_operation),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
