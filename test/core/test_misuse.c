/* Calls that a C programmer may well make: each has its right result or a clear error. */
#include "support/support.h"

static dg_dual coordinate(const dg_points *at, void *data)
{
    (void)data;
    return dg_coordinate(at, 0);
}

static dg_dual reads_u(const dg_points *at, void *data)
{
    (void)data;
    return dg_add(1.0, at->fields[0].u);
}

static dg_dual reads_gradient(const dg_points *at, void *data)
{
    (void)data;
    return dg_add(1.0, dg_entry(at->fields[0].grad_u, 0));
}

static dg_dual gradient(const dg_points *at, dg_dual u, dg_dual grad_u, void *data)
{
    (void)at;
    (void)u;
    (void)data;
    return grad_u;
}

static void plain_one(const double *x, double t, double *values, void *data)
{
    (void)x;
    (void)t;
    (void)data;
    values[0] = 1;
}

static const dg_function zero = {0}, x_function = {.of_position = coordinate};

static dg_solution *zero_solution(int field_count, dg_error *error)
{
    dg_mesh *mesh = test_mesh(DG_TRIANGLE, 2, 0);
    dg_space *space =
        dg_space_create(mesh, field_count, (const dg_field[]){{.degree = 1}, {.degree = 2}}, error);
    dg_solution *solution = dg_solution_create(space, error);
    dg_space_destroy(space);
    dg_mesh_destroy(mesh);
    return solution;
}

/* Solves for one field, takes the operator and the condition, and gives the distance from u = x. */
static double distance_from_x(dg_formulation *formulation, dg_bc *condition, dg_error *error)
{
    dg_solution *solution = zero_solution(1, error);
    dg_problem *problem = dg_problem_create(formulation, error);
    dg_problem_add_bc(problem, 0, NULL, condition, error);
    dg_solve(problem, solution, NULL, NULL, error);
    const double l2 = dg_solution_errors(solution, 0, x_function, error).l2;
    dg_problem_destroy(problem);
    dg_solution_destroy(solution);
    return l2;
}

static dg_formulation *laplacian(dg_error *error)
{
    return dg_poisson_create(zero, NULL, error);
}

TEST(one_condition_serves_several_faces_and_fields)
{
    dg_error error = {0};
    dg_solution *solution = zero_solution(2, &error);
    dg_formulation *parts[] = {laplacian(&error), dg_on_field(laplacian(&error), 1)};
    dg_problem *problem = dg_problem_create(dg_sum_create(2, parts, &error), &error);
    dg_bc *ends = dg_dirichlet_create(x_function, &error), *sides = dg_neumann_create(zero, &error);
    for (int field = 0; field < 2; field++) {
        dg_problem_add_bc(problem, field, &(dg_selection){.on = "xmin"}, ends, &error);
        dg_problem_add_bc(problem, field, &(dg_selection){.on = "xmax"}, ends, &error);
        dg_problem_add_bc(problem, field, NULL, sides, &error);
    }
    dg_solve(problem, solution, NULL, NULL, &error);
    assert_ok(&error);
    for (int field = 0; field < 2; field++)
        assert_below(dg_solution_errors(solution, field, x_function, &error).l2, 1e-13);
    dg_problem_destroy(problem);
    dg_solution_destroy(solution);
}

TEST(a_condition_outlives_the_first_of_its_problems)
{
    dg_error error = {0};
    dg_bc *condition = dg_dirichlet_create(x_function, &error);
    dg_problem *other = dg_problem_create(laplacian(&error), &error);
    dg_problem_add_bc(other, 0, NULL, condition, &error);
    assert_below(distance_from_x(laplacian(&error), condition, &error), 1e-13);
    assert_below(distance_from_x(laplacian(&error), condition, &error), 1e-13);
    dg_problem_add_bc(NULL, 0, NULL, condition, &error);
    assert_fails(&error, DG_BAD_INPUT, "NULL");
    dg_problem_destroy(other);
}

TEST(one_scheme_serves_two_operators)
{
    dg_error error = {0};
    dg_viscous_scheme *scheme = dg_br2_create(0, &error);
    dg_formulation *parts[] = {dg_poisson_create(zero, scheme, &error),
                               dg_poisson_create(zero, scheme, &error)};
    assert_below(
        distance_from_x(dg_sum_create(2, parts, &error), dg_dirichlet_create(x_function, &error), &error),
        1e-13);
}

TEST(an_operator_twice_in_a_sum_is_refused)
{
    dg_error error = {0};
    dg_formulation *twice = laplacian(&error);
    assert_null(dg_sum_create(2, (dg_formulation *[]){twice, twice}, &error));
    assert_fails(&error, DG_BAD_INPUT, "once for each use");

    dg_formulation *nested = laplacian(&error), *inner = dg_sum_create(1, &nested, &error);
    assert_null(dg_sum_create(2, (dg_formulation *[]){inner, nested}, &error));
    assert_fails(&error, DG_BAD_INPUT, "once for each use");
}

TEST(one_operator_serves_two_problems)
{
    dg_error error = {0};
    dg_formulation *shared = laplacian(&error);
    dg_problem *other = dg_problem_create(shared, &error);
    assert_below(distance_from_x(shared, dg_dirichlet_create(x_function, &error), &error), 1e-13);
    assert_null(dg_manufactured_create(shared, 1, &x_function, false, &error));
    assert_fails(&error, DG_BAD_INPUT, "once for each use");
    dg_problem_destroy(other);
}

/* Wherever the function stands for data, the call must fail with these words. */
static void check_refused(dg_function function, const char *words)
{
    dg_error error = {0};
    distance_from_x(dg_poisson_create(function, NULL, &error), dg_dirichlet_create(x_function, &error),
                    &error);
    assert_fails(&error, DG_BAD_INPUT, words);
    distance_from_x(laplacian(&error), dg_robin_create(function, zero, &error), &error);
    assert_fails(&error, DG_BAD_INPUT, words);
    dg_formulation *parts[] = {laplacian(&error), dg_source_create(function, &error)};
    distance_from_x(dg_sum_create(2, parts, &error), dg_dirichlet_create(zero, &error), &error);
    assert_fails(&error, DG_BAD_INPUT, words);

    dg_solution *solution = zero_solution(1, &error);
    dg_solution_project(solution, 0, function, &error);
    assert_fails(&error, DG_BAD_INPUT, words);

    dg_solution_destroy(solution);
}

TEST(a_function_with_two_members_is_refused)
{
    check_refused((dg_function){.of_position = coordinate, .constant = 2}, "more than one");
    check_refused((dg_function){.of_position = coordinate, .plain = plain_one}, "more than one");
    check_refused((dg_function){.of_state = gradient, .plain = plain_one}, "more than one");
}

TEST(a_function_of_position_that_reads_the_fields_is_refused)
{
    check_refused((dg_function){.of_position = reads_u}, "set it as of_state");
    check_refused((dg_function){.of_position = reads_gradient}, "set it as of_state");
}

TEST(a_hyperbolic_flux_of_the_gradient_is_refused)
{
    dg_error error = {0};
    const dg_function flux = {.of_state = gradient}, speeds[] = {zero, {.constant = 1}};
    for (int i = 0; i < DG_COUNT(speeds); i++) {
        distance_from_x(dg_hyperbolic_create(flux, speeds[i], NULL, &error),
                        dg_dirichlet_create(zero, &error), &error);
        assert_fails(&error, DG_BAD_INPUT, "elliptic operator");

        /* Here the gradient is at hand, since the other operator needs it. */
        dg_formulation *parts[] = {laplacian(&error), dg_hyperbolic_create(flux, speeds[i], NULL, &error)};
        distance_from_x(dg_sum_create(2, parts, &error), dg_dirichlet_create(zero, &error), &error);
        assert_fails(&error, DG_BAD_INPUT, "elliptic operator");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_condition_serves_several_faces_and_fields),
        cmocka_unit_test(a_condition_outlives_the_first_of_its_problems),
        cmocka_unit_test(one_scheme_serves_two_operators),
        cmocka_unit_test(an_operator_twice_in_a_sum_is_refused),
        cmocka_unit_test(one_operator_serves_two_problems),
        cmocka_unit_test(a_function_with_two_members_is_refused),
        cmocka_unit_test(a_function_of_position_that_reads_the_fields_is_refused),
        cmocka_unit_test(a_hyperbolic_flux_of_the_gradient_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
