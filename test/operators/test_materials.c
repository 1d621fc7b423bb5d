#include "support/support.h"

static dg_dual energy_of(int material, dg_dual F)
{
    /* Each has the shear modulus 2 and the bulk modulus 5. */
    const dg_dual mu = dg_number(2), lambda = dg_number(5 - 4.0 / 3), bulk = dg_number(5);
    switch (material) {
    case 0:
        return dg_neo_hookean(F, mu, lambda);
    case 1:
        return dg_saint_venant_kirchhoff(F, mu, lambda);
    case 2:
        return dg_mooney_rivlin(F, dg_number(0.7), dg_number(0.3), bulk);
    default:
        return dg_ogden(F, 2, (const double[]){2, -0.7}, (const double[]){1.3, -2}, bulk);
    }
}

TEST(all_materials_are_linear_elasticity_when_undeformed)
{
    uint64_t seed = 1;
    for (int trial = 0; trial < 12; trial++) {
        const int dim = 1 + trial / 4;
        dg_points at = begin_points(dim, &seed);
        const dg_dual H = random_dual(&at, dg_matrix_shape(dim, dim), -1, 1, &seed),
                      identity = dg_identity(&at, dim);
        const dg_dual step = dg_variable(&at, 0.0), F = dg_variable(&at, dg_fma(step, H, identity));
        const dg_dual energy = energy_of(trial % 4, F), stress = dg_derivative(energy, F);
        const dg_dual hooke =
            dg_fma(2.0, dg_add(H, dg_transpose(H)), dg_mul(dg_mul(5 - 4.0 / 3, dg_trace(H)), identity));
        assert_below(distance(&at, energy, dg_number(0)), 1e-13);
        assert_below(distance(&at, stress, dg_number(0)), 1e-13);
        assert_below(distance(&at, dg_derivative(stress, step), hooke), 1e-12);
        end_points(&at);
    }
}

TEST(ogden_with_powers_of_two_is_mooney_rivlin)
{
    uint64_t seed = 2;
    dg_points at = begin_points(3, &seed);
    const dg_dual F = dg_variable(
        &at, dg_add(dg_identity(&at, 3), random_dual(&at, dg_matrix_shape(3, 3), -0.3, 0.3, &seed)));
    const dg_dual ogden = dg_ogden(F, 2, (const double[]){1.4, -0.6}, (const double[]){2, -2}, dg_number(5));
    assert_below(distance(&at, dg_derivative(ogden, F), dg_derivative(energy_of(2, F), F)), 1e-11);
    end_points(&at);
}

TEST(a_bar_under_tension_stretches_as_its_law_says)
{
    /* With lambda = 0, P = mu (stretch - 1 / stretch): a stretch of 2 takes a traction of 1.5 mu. */
    dg_case *bar =
        solved_case("<mesh cell='hexahedron' cells='[2, 1, 1]'/><field size='3'/>"
                    "<operator type='hyperelastic' material='neo-hookean' young='2e9' poisson='0'/>"
                    "<boundary on='xmin' type='dirichlet' value='0'/><boundary on='xmax' type='neumann' "
                    "value='[1.5e9, 0, 0]'/>"
                    "<boundary type='neumann'/><probe name='end' at='[1, 0.3, 0.6]'/>"
                    "<functional name='pull' type='force' on='xmin' direction='[1, 0, 0]'/>");
    assert_near(dg_case_value(bar, "pull", &(dg_error){0}), 1.5e9, 1);
    assert_near(take_value(bar, "end[0]"), 1, 1e-10);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(all_materials_are_linear_elasticity_when_undeformed),
        cmocka_unit_test(ogden_with_powers_of_two_is_mooney_rivlin),
        cmocka_unit_test(a_bar_under_tension_stretches_as_its_law_says),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
