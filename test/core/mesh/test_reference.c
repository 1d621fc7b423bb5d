#include "core/mesh/basis.h"
#include "core/mesh/quadrature.h"
#include "support/support.h"

/* Over a simplex, the integral of a monomial is the product of the factorials of its powers over (sum +
 * dim)!. */
static double exact_integral(const dg_reference *cell, const int powers[3])
{
    if (cell == &dg_references[DG_PYRAMID]) /* Euler's beta function, after the integrals over a section */
        return tgamma(powers[0] + powers[1] + 3) * tgamma(powers[2] + 1) /
               tgamma(powers[0] + powers[1] + powers[2] + 4) / (powers[0] + 1) / (powers[1] + 1);
    double integral = 1, sum = 0;
    for (int k = 0; k < cell->dim; k++) {
        integral *= k < cell->simplex_dim ? tgamma(powers[k] + 1) : 1.0 / (powers[k] + 1);
        sum += k < cell->simplex_dim ? powers[k] + 1 : 0;
    }
    return integral / tgamma(sum + 1);
}

TEST(quadrature_is_exact_to_its_degree)
{
    dg_error error = {0};
    for (dg_cell_type type = DG_LINE; type <= DG_PYRAMID; type++)
        for (int degree = 0; degree <= 21; degree += degree < 6 ? 1 : 15) {
            dg_rule *rule = dg_gauss_rule(type, degree, &error);
            dg_mode mode = {{0}};
            for (int i = 0, more = true; more; i++, more = dg_next_mode(type, degree, &mode)) {
                double sum = 0;
                for (int q = 0; (degree < 21 || i % 37 == 0) && q < rule->count; q++) {
                    const double *x = rule->points[q].at;
                    sum += rule->points[q].weight * pow(x[0], mode.along[0]) * pow(x[1], mode.along[1]) *
                           pow(x[2], mode.along[2]);
                }
                const bool is_polynomial_mode =
                    type != DG_PYRAMID || mode.along[0] + mode.along[1] + mode.along[2] <= degree;
                if (is_polynomial_mode && (sum != 0 || degree < 21))
                    assert_near(sum / exact_integral(&dg_references[type], mode.along), 1, 1e-12);
            }
            free(rule);
        }
}

TEST(bases_of_degree_8_are_orthonormal)
{
    dg_error error = {0};
    uint64_t seed = 1;
    for (dg_cell_type type = DG_LINE; type <= DG_PYRAMID; type++) {
        const int size = dg_basis_size(type, 8);
        double coefficients[DG_MAX_BASIS], moments[DG_MAX_BASIS] = {0}, basis[DG_MAX_BASIS];
        for (int i = 0; i < size; i++)
            coefficients[i] = random_between(&seed, -1, 1);
        dg_rule *rule = dg_gauss_rule(type, 16, &error);
        for (int q = 0; q < rule->count; q++) {
            double value = 0;
            dg_basis_evaluate(type, 8, rule->points[q].at, basis, 0);
            for (int i = 0; i < size; i++)
                value += coefficients[i] * basis[i];
            for (int i = 0; i < size; i++)
                moments[i] += rule->points[q].weight * value * basis[i] / dg_references[type].measure;
        }
        for (int i = 0; i < size; i++)
            assert_near(moments[i], coefficients[i], 1e-12);
        free(rule);
    }
}

/* At the apex of a pyramid the rational functions have no gradient. */
TEST(gradients_match_differences_even_at_a_collapsed_corner)
{
    for (dg_cell_type type = DG_LINE; type <= DG_PYRAMID; type++) {
        const dg_reference *cell = &dg_references[type];
        const int size = dg_basis_size(type, 4), *corner = cell->corners[cell->corner_count - 1];
        const double inwards = type == DG_PYRAMID,
                     at[3] = {corner[0] + 0.2 * inwards, corner[1] + 0.1 * inwards,
                              corner[2] - 0.6 * inwards};
        double all[4 * 125], ahead[125], behind[125];
        dg_basis_evaluate(type, 4, at, all, size);
        for (int k = 0; k < cell->dim; k++) {
            double point[3] = {at[0], at[1], at[2]};
            point[k] += 1e-6;
            dg_basis_evaluate(type, 4, point, ahead, 0);
            point[k] -= 2e-6;
            dg_basis_evaluate(type, 4, point, behind, 0);
            for (int i = 0; i < size; i++)
                assert_near(all[(1 + k) * size + i], (ahead[i] - behind[i]) / 2e-6, 1e-6);
        }
    }
}

TEST(lower_bases_are_part_of_higher_ones)
{
    const double point[3] = {0.1, 0.2, 0.3};
    for (dg_cell_type type = DG_LINE; type <= DG_PYRAMID; type++) {
        double high[216], low[27];
        int positions[27];
        dg_basis_evaluate(type, 5, point, high, 0);
        dg_basis_evaluate(type, 2, point, low, 0);
        dg_basis_subset(type, 5, 2, positions);
        for (int i = 0; i < dg_basis_size(type, 2); i++)
            assert_near(high[positions[i]], low[i], 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(quadrature_is_exact_to_its_degree),
        cmocka_unit_test(bases_of_degree_8_are_orthonormal),
        cmocka_unit_test(gradients_match_differences_even_at_a_collapsed_corner),
        cmocka_unit_test(lower_bases_are_part_of_higher_ones),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
