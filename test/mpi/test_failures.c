/* On several ranks, of which one fails. All must come back, with its message. */
#include "support/allocating_cases.h"
#include "support/failing_allocator.h"
#include "support/support.h"

#include <mpi.h>

static dg_communicator *new_communicator(dg_error *error)
{
    dg_world(error);
    return dg_communicator_create(MPI_Comm_c2f(MPI_COMM_WORLD), error);
}

static const char line[] = "<mesh cell='line' cells='9'/><field/><functional name='J' value='u'/>"
                           "<operator type='poisson'/>";

TEST(bad_input_on_one_rank_leaves_the_communicator_usable)
{
    static const char *const faults[][2] = {
        {"<boundary on='xmin' type='dirichlet' value='0'/>",
         "the boundary face at (1), on 'xmax', has no condition"},
        {"<boundary type='neumann'/><initial value='sqrt(0.9 - x)'/>", "is NaN in the cell at (0.944444)"},
        {"<boundary type='dirichlet' value='0'/><source value='log(0.9 - x)'/>",
         "is NaN in the cell at (0.944444)"},
        {"<boundary on='xmin' type='neumann'/><boundary type='dirichlet' value='[1, 2]'/>", "a vector of 2"},
        {"<boundary type='neumann'/><probe name='p' at='2'/>", "outside the mesh"},
        {"<boundary type='dirichlet' value='1'/><probe name='p' at='0.95' value='log(-u)'/>",
         "p: the value is not finite"},
        {"<boundary type='dirichlet' value='1'/><solver petsc='-ksp_type none-such'/>", "none-such"},
    };
    dg_error error = {0};
    const dg_case_options options = {.communicator = new_communicator(&error)};
    for (int i = 0; i < DG_COUNT(faults); i++) {
        dg_case *c = case_from(&options, &error, "%s%s", line, faults[i][0]);
        dg_case_run(c, NULL, &error);
        assert_int_not_equal(error.status, DG_OK);
        assert_fails(&error, error.status, faults[i][1]);
        dg_case_destroy(c);
    }
    dg_case *c = case_from(&options, &error, "%s<boundary type='dirichlet' value='x'/>", line);
    dg_case_run(c, NULL, &error);
    assert_ok(&error);
    assert_near(take_value(c, "J"), 0.5, 1e-12);
    dg_communicator_destroy(options.communicator);
}

static void stop_on_last_rank(const dg_solution *solution, const dg_time_progress *progress, void *data,
                              dg_error *error)
{
    (void)solution;
    if (progress->steps == 2 && dg_rank(data) == dg_rank_count(data) - 1)
        dg_fail(error, DG_INTERRUPTED, "seen enough");
}

TEST(a_callback_on_one_rank_stops_all)
{
    dg_error error = {0};
    dg_communicator *ranks = new_communicator(&error);
    dg_case *c =
        case_from(&(dg_case_options){.communicator = ranks}, &error, "%s<boundary type='neumann'/>", line);
    const dg_time_options options = {.end = 1, .step = 1e-5, .on_step = stop_on_last_rank, .data = ranks};
    dg_march(c->problem, c->solution, &options, NULL, &error);
    assert_fails(&error, DG_INTERRUPTED, "seen enough");
    assert_near(dg_solution_time(c->solution), 2e-5, 1e-18);
    assert_int_equal(dg_agree(ranks, &error), DG_OK);
    dg_case_destroy(c);
    dg_communicator_destroy(ranks);
}

static void ask_on_first_rank(const dg_progress *progress, void *data)
{
    const dg_case *c = data;
    if (dg_rank(c->communicator) == 0 && !progress->notice)
        dg_case_value(c, "J", &(dg_error){0});
}

TEST(a_monitor_that_calls_on_one_rank_fails_the_solve)
{
    dg_error error = {0};
    dg_communicator *ranks = new_communicator(&error);
    dg_case *c = case_from(&(dg_case_options){.communicator = ranks}, &error,
                           "%s<boundary type='dirichlet' value='x'/><source value='u^2'/>", line);
    dg_solve(c->problem, c->solution, &(dg_solver_options){.monitor = ask_on_first_rank, .data = c}, NULL,
             &error);
    assert_fails(&error, DG_BAD_INPUT, "different calls");
    dg_case_destroy(c);
    dg_communicator_destroy(ranks);
}

TEST(mumps_calls_a_jacobian_singular_and_then_serves_again)
{
    for (int cells = 2; cells <= 8; cells *= 4) {
        dg_error error = {0};
        dg_case *c = case_from(
            &(dg_case_options){.communicator = dg_world(&error)}, &error,
            "<mesh cell='triangle' cells='%d'/><field degree='2'/><operator type='poisson' diffusion='u^2'/>"
            "<source value='-2 * (1 + x)'/><boundary type='dirichlet' value='1 + x'/><functional name='J' "
            "value='u'/>",
            cells);
        const dg_solver_options options = {.newton_only = true, .linear_solver = dg_umfpack_create(&error)};
        dg_solve(c->problem, c->solution, &options, NULL, &error);
        assert_fails(&error, DG_NOT_CONVERGED, "singular");
        dg_solution_project(c->solution, 0, (dg_function){.constant = 1.5}, &error);
        dg_solve(c->problem, c->solution, &options, NULL, &error);
        assert_ok(&error);
        assert_near(take_value(c, "J"), 1.5, 1e-10);
        dg_linear_solver_destroy(options.linear_solver);
    }
}

TEST(a_rank_that_leaves_out_calls_fails_those_of_the_others)
{
    for (int tells = 0; tells < 2; tells++) {
        dg_error error = {0};
        dg_communicator *ranks = new_communicator(&error);
        dg_case *c = case_from(&(dg_case_options){.communicator = ranks}, &error,
                               "%s<boundary type='dirichlet' value='x'/>", line);
        if (dg_rank(ranks) == 1)
            dg_fail(&error, DG_BAD_INPUT, "my own trouble");
        dg_case_run(c, NULL, &error);
        if (tells)
            dg_agree(ranks, &error);
        const bool knows = tells || dg_rank(ranks) == 1;
        dg_case_destroy(c);
        dg_communicator_destroy(ranks);
        assert_fails(&error, knows ? DG_BAD_INPUT : DG_INTERRUPTED,
                     knows ? "my own trouble" : "rank 1 has ended");
    }
}

/* Every run either says that memory ran out, or finds a way round and gets the right value of J. The variable
 * DGFEM_EVERY_ALLOCATION makes it try them all, which takes minutes. */
static void fail_allocations(const char *elements)
{
    char folder[] = "/tmp/dgfem-XXXXXX";
    const double expected = take_value(solved_case("%s", elements), "J");
    dg_communicator *all = dg_world(&(dg_error){0});
    assert_true(dg_rank(all) || mkdtemp(folder));
    MPI_Bcast(folder, sizeof folder, MPI_CHAR, 0, MPI_COMM_WORLD);
    const long stride = getenv("DGFEM_EVERY_ALLOCATION") ? 1 : 47;
    long n = 0;
    for (bool failed = true; failed; n += stride) {
        dg_error error = {0};
        dg_communicator *ranks = new_communicator(&error);
        const bool is_unlucky = dg_rank(all) == n % 2;
        allocation_countdown = is_unlucky ? n / 2 : -1;
        dg_case *c = case_from(&(dg_case_options){.communicator = ranks}, &error, "%s", elements);
        dg_case_run(c, folder, &error);
        const double value = dg_case_value(c, "J", &error);
        dg_agree(ranks, &error);
        dg_case_destroy(c);
        dg_communicator_destroy(ranks);
        failed = dg_any(all, is_unlucky && allocation_countdown < 0, &(dg_error){0});
        allocation_countdown = -1;
        if (error.status)
            assert_fails(&error, DG_OUT_OF_MEMORY, "out of memory");
        else
            assert_near(value, expected, 1e-8);
    }
    assert_true(n > 1000);
    if (!dg_rank(all))
        remove_folder(folder);
}

TEST(memory_runs_out_in_an_adaptive_solve_with_multigrid)
{
    fail_allocations(
        "<mesh cell='triangle' cells='2' periodic='y'/><field degree='2'/><source value='x'/>"
        "<operator type='poisson' diffusion='1 + u^2'/><boundary type='dirichlet' value='0'/>"
        "<functional name='J' value='u'/><adapt goal='J' levels='2' fraction='0.25'/><solver linear='gmres'/>"
        "<output vtu='false' report='false'/>");
}

TEST(memory_runs_out_as_the_mesh_follows_a_march)
{
    fail_allocations(
        "<mesh cell='line' cells='4'/><field/><initial value='x'/><boundary type='neumann'/>"
        "<operator type='advection' velocity='[0]'/><functional name='J' value='u'/>"
        "<time end='2' step='1' order='2'/><adapt every='1' levels='2' indicator='abs(x - t) &lt; 0.3'/>");
}

TEST(memory_runs_out_without_a_matrix)
{
    fail_allocations(MATRIX_FREE_WITH_AN_ADJOINT_AND_A_FREE_CONSTANT("2"));
}

TEST(memory_runs_out_in_a_march_with_all_its_files)
{
    fail_allocations(MARCH_WITH_ALL_ITS_FILES("4"));
}

TEST(memory_runs_out_with_a_table_and_a_stored_field)
{
    fail_allocations("<table name='k' file='test/fuzz/seeds/csv/grid.csv'/>"
                     "<let name='old' checkpoint='test/io/data/version1.checkpoint' field='w'/>"
                     "<mesh cell='triangle' cells='2' lower='[0.3, 0.3]' upper='[0.7, 0.7]'/><field/>"
                     "<operator type='poisson' diffusion='4 + k(u, 2)'/><source value='random()'/>"
                     "<boundary type='dirichlet' value='old[0]'/><functional name='J' value='u'/>"
                     "<output vtu='false' report='false'/>");
}

TEST(memory_runs_out_with_regions_an_axis_and_each_order_of_storage)
{
    fail_allocations(MARCH_WITH_REGIONS_AN_AXIS_AND_STORAGES("[4, 1]"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bad_input_on_one_rank_leaves_the_communicator_usable),
        cmocka_unit_test(a_callback_on_one_rank_stops_all),
        cmocka_unit_test(a_monitor_that_calls_on_one_rank_fails_the_solve),
        cmocka_unit_test(mumps_calls_a_jacobian_singular_and_then_serves_again),
        cmocka_unit_test(a_rank_that_leaves_out_calls_fails_those_of_the_others),
        cmocka_unit_test(memory_runs_out_in_an_adaptive_solve_with_multigrid),
        cmocka_unit_test(memory_runs_out_as_the_mesh_follows_a_march),
        cmocka_unit_test(memory_runs_out_without_a_matrix),
        cmocka_unit_test(memory_runs_out_in_a_march_with_all_its_files),
        cmocka_unit_test(memory_runs_out_with_a_table_and_a_stored_field),
        cmocka_unit_test(memory_runs_out_with_regions_an_axis_and_each_order_of_storage),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
