/* Results from C, and with each allocation failing. */
#include "io/samples.h"
#include "support/failing_allocator.h"
#include "support/support.h"

#include <omp.h>
#include <stdlib.h>

/* 1 at (0.3, 0.6), and less elsewhere. */
static void hill(const double *x, double t, double *values, void *data)
{
    (void)t;
    (void)data;
    values[0] = 1 - (x[0] - 0.3) * (x[0] - 0.3) - (x[1] - 0.6) * (x[1] - 0.6);
}

static dg_dual itself(const dg_points *at, dg_dual u, dg_dual grad_u, void *data)
{
    (void)at;
    (void)grad_u;
    (void)data;
    return u;
}

static dg_solution *create_hill(dg_error *error)
{
    dg_mesh *mesh = test_mesh(DG_TRIANGLE, 7, 0);
    dg_space *space = dg_space_create(mesh, 1, &(dg_field){.degree = 2}, error);
    dg_solution *solution = dg_solution_create(space, error);
    dg_solution_project(solution, 0, (dg_function){.plain = hill}, error);
    dg_space_destroy(space);
    dg_mesh_destroy(mesh);
    return solution;
}

TEST(statistics_and_profiles_on_threads)
{
    dg_error error = {0};
    omp_set_num_threads(3);
    dg_solution *u = create_hill(&error);
    const double expected[] = {[DG_MEAN] = 1 - 0.37 / 3 - 0.28 / 3, [DG_MAXIMUM] = 1, [DG_MINIMUM] = 0.15};
    for (dg_statistic s = DG_MEAN; s <= DG_MINIMUM; s++)
        assert_near(dg_integrate(&(dg_functional){{.of_state = itself}, .statistic = s}, NULL, u, &error),
                    expected[s], 1e-11);
    dg_profile *profile =
        dg_profile_create(&(dg_line){.from = {0.3, -0.4}, .to = {0.3, 0.6}, .points = 3}, u, &error);
    assert_ok(&error);
    assert_true(profile->pieces[0] == -1 && isnan(profile->values[0]) && profile->pieces[2] == 0);
    assert_near(profile->values[1], 0.75, 1e-13);
    dg_profile_destroy(profile);
    dg_integrate(&(dg_functional){.kind = DG_FORCE, .statistic = DG_MEAN}, NULL, u, &error);
    assert_fails(&error, DG_BAD_INPUT, "statistic");
    dg_solution_destroy(u);
}

static void twice(const dg_formulation *self, const dg_points *at, dg_outputs *outputs)
{
    (void)self;
    outputs->add(outputs, "twice", dg_mul(2.0, at->fields[0].u));
}

TEST(an_operator_with_only_outputs_shows_a_field)
{
    static const dg_formulation_vtable vtable = {.outputs = twice};
    dg_error error = {0};
    dg_solution *u = create_hill(&error);
    dg_problem *problem =
        dg_problem_create(dg_formulation_subclass(sizeof(dg_formulation), &vtable, &error), &error);
    dg_samples samples = dg_sample(u, problem, 1, &error);
    assert_ok(&error);
    assert_near(dg_find_sampled(&samples, "twice")->values[5], 2 * samples.quantities.items[0].values[5], 0);
    dg_samples_free(&samples);
    dg_problem_destroy(problem);
    dg_solution_destroy(u);
}

TEST(a_tally_is_exact_for_straight_lines)
{
    dg_tally tally = {.average_from = 1.5};
    const double times[] = {0, 1, 2, 2, 4.5};
    for (int i = 0; i < DG_COUNT(times); i++)
        dg_tally_add(&tally, times[i], 7 - times[i]);
    assert_near(tally.average, 4, 1e-15);
    assert_true(tally.least == 2.5 && tally.least_at == 4.5 && tally.greatest == 7 && tally.greatest_at == 0);
}

/* u = t, to the first step, and then resumed to the second. */
static double resumed_average(const char *folder, dg_error *error)
{
    double value = 0;
    for (int end = 1; end <= 2; end++) {
        dg_case *c = case_from(
            NULL, error,
            "<mesh cell='quadrilateral' cells='1'/><field/><operator type='advection' velocity='[0, 0]'/>"
            "<boundary type='neumann'/><source value='1'/><time end='%d' step='1' order='2'/>"
            "<functional name='J' type='max' value='u' average-from='0.5'/>%s<output every='9' %s/>",
            end,
            end == 1 ? "<show name='v' value='u' average-from='0'/>"
                     : "<show name='v' value='u' average-from='0'/><line name='a' on='xmin'/>"
                       "<line name='b' from='[0, 0]' to='[2, 2]' points='2'/>",
            end == 1 ? "vtu='no' report='no'" : "report='no'");
        dg_run run = {.folder = folder, .resumes = end == 2};
        dg_run_case(&run, c, error);
        value = dg_case_value(c, "average(J)", error);
        dg_run_free(&run);
        dg_case_destroy(c);
    }
    return value;
}

static double drawn_minimum(const char *folder, dg_error *error)
{
    dg_case *c = case_from(
        NULL, error, "%s",
        "<mesh cell='line' cells='2'/><field/><operator type='poisson'/><show name='v' value='u'/>"
        "<boundary type='dirichlet' value='1 + x / 4'/><line name='a' on='xmin'/>"
        "<functional name='J' type='min' on='xmax' value='u'/><output window='[0.2, 0.7]' vtu='no'/>");
    dg_case_run(c, folder, error);
    const double value = dg_case_value(c, "J", error);
    dg_case_destroy(c);
    return value;
}

static void fail_each_allocation(double (*task)(const char *, dg_error *))
{
    char folder[] = "/tmp/dgfem-XXXXXX";
    assert_non_null(mkdtemp(folder));
    omp_set_num_threads(1);
    long n = 0;
    do {
        dg_error error = {0};
        allocation_countdown = n++;
        const double value = task(folder, &error);
        if (error.status)
            assert_fails(&error, DG_OUT_OF_MEMORY, "out of memory");
        else
            assert_near(value, 1.25, 1e-11);
    } while (allocation_countdown < 0);
    allocation_countdown = -1;
    assert_true(n > 100);
    remove_folder(folder);
}

TEST(each_allocation_may_fail)
{
    fail_each_allocation(resumed_average);
    fail_each_allocation(drawn_minimum);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(statistics_and_profiles_on_threads),
        cmocka_unit_test(an_operator_with_only_outputs_shows_a_field),
        cmocka_unit_test(a_tally_is_exact_for_straight_lines),
        cmocka_unit_test(each_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
