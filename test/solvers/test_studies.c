/* The studies from C, on -u'' = heat exp(u) between cold walls. Its solution is 2 log(cosh(a) / cosh(a (2 x -
 * 1))) for the heat 8 a^2 / cosh(a)^2. */
#include "support/support.h"

static dg_dual heating(const dg_points *at, dg_dual u, dg_dual grad_u, void *data)
{
    (void)grad_u;
    return dg_mul(dg_parameter_at(at, data), dg_exp(u));
}

static dg_dual itself(const dg_points *at, dg_dual u, dg_dual grad_u, void *data)
{
    (void)at, (void)grad_u, (void)data;
    return u;
}

static dg_dual gradient(const dg_points *at, dg_dual u, dg_dual grad_u, void *data)
{
    (void)at, (void)u, (void)data;
    return grad_u;
}

static double heat_for(double peak)
{
    const double a = acosh(exp(peak / 2));
    return 8 * a * a / (cosh(a) * cosh(a));
}

static dg_model slab(dg_parameter *heat)
{
    static const dg_functional peak = {{.of_state = itself}, DG_POINT_VALUE, .at = {0.5}};
    dg_error error = {0};
    dg_formulation *parts[] = {dg_elliptic_create((dg_function){.of_state = gradient}, NULL, &error),
                               dg_source_create((dg_function){.of_state = heating, .data = heat}, &error)};
    dg_model model = {dg_problem_create(dg_sum_create(2, parts, &error), &error), .quantity_count = 1,
                      .quantities = &peak};
    dg_problem_add_bc(model.problem, 0, NULL, dg_dirichlet_create((dg_function){0}, &error), &error);
    dg_mesh *mesh = dg_mesh_box(&(dg_box){.cell = DG_LINE, .cells = {11}, .upper = {1}}, &error);
    dg_space *space = dg_space_create(mesh, 1, &(dg_field){.degree = 5}, &error);
    model.solution = dg_solution_create(space, &error);
    dg_solve(model.problem, model.solution, NULL, NULL, &error);
    assert_ok(&error);
    dg_space_destroy(space);
    dg_mesh_destroy(mesh);
    return model;
}

static void free_slab(dg_model *model)
{
    dg_solution_destroy(model->solution);
    dg_problem_destroy(model->problem);
}

TEST(the_cold_slab_decays_by_the_squares_of_the_wavenumbers)
{
    dg_error error = {0};
    dg_model model = slab(&(dg_parameter){0});
    dg_spectrum *spectrum = dg_spectrum_create(model.problem, model.solution, NULL, &error);
    assert_ok(&error);
    assert_int_equal(spectrum->count, 6);
    for (int i = 0; i < spectrum->count; i++) {
        assert_near(spectrum->eigenvalues[i][0] / pow((i + 1) * M_PI, 2), 1, 1e-6);
        assert_null(spectrum->modes[i][1]);
    }
    dg_spectrum_destroy(spectrum);
    assert_null(dg_spectrum_create(model.problem, model.solution, &(dg_eigen_options){.count = 201}, &error));
    assert_fails(&error, DG_BAD_INPUT, "200");
    free_slab(&model);
}

TEST(the_derivative_is_the_inverse_of_the_heats)
{
    const double h = 1e-5;
    dg_error error = {0};
    dg_parameter heat = {.value = heat_for(0.5)};
    dg_model model = slab(&heat);
    double derivative = 0;
    dg_sensitivities(&model, 1, (dg_parameter *[]){&heat}, &derivative, &error);
    assert_ok(&error);
    assert_near(derivative * (heat_for(0.5 + h) - heat_for(0.5 - h)) / (2 * h), 1, 1e-7);
    heat.is_in_setup = true;
    dg_sensitivities(&model, 1, (dg_parameter *[]){&heat}, &derivative, &error);
    assert_fails(&error, DG_BAD_INPUT, "rebuild");
    free_slab(&model);
}

static void check_point(const dg_sweep_point *point, void *data, dg_error *error)
{
    (void)error;
    int *folds = data;
    assert_near(point->parameter, heat_for(fmax(point->values[0], 0)), 1e-5);
    if (point->kind == DG_FOLD)
        assert_near(point->parameter, 3.513830719, 1e-7);
    else
        assert_true(point->is_stable == !*folds);
    *folds += point->kind == DG_FOLD;
}

TEST(a_sweep_loses_stability_at_the_fold)
{
    dg_error error = {0};
    dg_parameter heat = {0};
    dg_model model = slab(&heat);
    int folds = 0;
    const dg_sweep_options options = {.to = 4,
                                      .steps = 15,
                                      .by_arclength = true,
                                      .eigen = &(dg_eigen_options){.count = 1},
                                      .on_point = check_point,
                                      .data = &folds};
    dg_sweep_parameter(&model, &heat, &options, &error);
    assert_ok(&error);
    assert_int_equal(folds, 1);
    free_slab(&model);
}

static dg_dual misfit(const dg_points *at, const dg_dual *quantities, void *data)
{
    (void)at, (void)data;
    return dg_mul(dg_sub(quantities[0], 0.8), dg_sub(quantities[0], 0.8));
}

TEST(the_heat_is_fitted_to_a_peak)
{
    dg_error error = {0};
    dg_parameter heat = {.value = 1};
    dg_model model = slab(&heat);
    const double least = dg_optimise(&model, 1, (dg_parameter *[]){&heat},
                                     &(dg_optimise_options){.objective = misfit}, &error);
    assert_ok(&error);
    assert_below(least, 1e-13);
    assert_near(heat.value, heat_for(0.8), 1e-6);
    free_slab(&model);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_cold_slab_decays_by_the_squares_of_the_wavenumbers),
        cmocka_unit_test(the_derivative_is_the_inverse_of_the_heats),
        cmocka_unit_test(a_sweep_loses_stability_at_the_fold),
        cmocka_unit_test(the_heat_is_fitted_to_a_peak),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
