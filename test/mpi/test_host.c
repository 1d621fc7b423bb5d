/* A host in which the library is the first to start MPI and PETSc. The tests run in this order. */
#define _GNU_SOURCE /* NOLINT: for floating-point traps */
#include "support/support.h"

#include <fenv.h>
#include <petscvec.h>
#include <signal.h>

static const char poisson[] = "<mesh cell='triangle' cells='8'/><field/><operator type='poisson'/>"
                              "<boundary type='dirichlet' value='x'/><functional name='J' value='u'/>"
                              "<solver linear='petsc'/>";

/* With floating-point traps on, where the C library has them. */
static void solve_on(dg_communicator *ranks)
{
    dg_error error = {0};
    dg_case *c = case_from(&(dg_case_options){.communicator = ranks}, &error, "%s", poisson);
#ifdef __GLIBC__
    feclearexcept(FE_ALL_EXCEPT);
    feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
    const int traps = fegetexcept();
#endif
    dg_case_run(c, NULL, &error);
#ifdef __GLIBC__
    assert_int_equal(fedisableexcept(FE_ALL_EXCEPT), traps);
#endif
    assert_ok(&error);
    assert_near(take_value(c, "J"), 0.5, 1e-8);
}

static int size_of(MPI_Comm comm)
{
    int size = 0;
    MPI_Comm_size(comm, &size);
    return size;
}

static void on_signal(int number)
{
    (void)number;
}

TEST(starting_them_leaves_signals_traps_and_rand_alone)
{
    struct sigaction before[NSIG] = {0}, after[NSIG] = {0};
    assert_true(signal(SIGTERM, on_signal) != SIG_ERR && signal(SIGABRT, SIG_DFL) != SIG_ERR);
    for (int number = 1; number < NSIG; number++)
        sigaction(number, NULL, &before[number]);
    /* NOLINTBEGIN(cert-msc*): it is rand() that is under test */
    srand(7);
    const int first = rand();
    srand(7);
    solve_on(NULL);
    solve_on(dg_world(&(dg_error){0}));
    assert_int_equal(rand(), first);
    /* NOLINTEND(cert-msc*) */
    for (int number = 1; number < NSIG; number++) {
        sigaction(number, NULL, &after[number]);
        assert_true(after[number].sa_handler == before[number].sa_handler);
    }
}

TEST(errors_of_mpi_stay_fatal)
{
    MPI_Errhandler handler = MPI_ERRHANDLER_NULL;
    MPI_Comm_get_errhandler(MPI_COMM_SELF, &handler);
    assert_true(handler == MPI_ERRORS_ARE_FATAL);
    MPI_Errhandler_free(&handler);
}

TEST(a_host_that_starts_petsc_later_gets_all_ranks)
{
    assert_true(PetscInitializeCalled);
    assert_int_equal(PetscInitializeNoArguments(), 0);
    assert_int_equal(size_of(PETSC_COMM_WORLD), size_of(MPI_COMM_WORLD));
    Vec ones = NULL;
    PetscScalar sum = 0;
    assert_false(VecCreateMPI(PETSC_COMM_WORLD, 1, PETSC_DETERMINE, &ones) || VecSet(ones, 1));
    solve_on(dg_world(&(dg_error){0}));
    assert_false(VecSum(ones, &sum) || VecDestroy(&ones));
    assert_near(sum, size_of(MPI_COMM_WORLD), 0);
    assert_int_equal(size_of(PETSC_COMM_WORLD), size_of(MPI_COMM_WORLD));
}

TEST(the_library_serves_again_after_the_host_ends_petsc)
{
    assert_int_equal(PetscFinalize(), 0);
    solve_on(dg_world(&(dg_error){0}));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(starting_them_leaves_signals_traps_and_rand_alone),
        cmocka_unit_test(errors_of_mpi_stay_fatal),
        cmocka_unit_test(a_host_that_starts_petsc_later_gets_all_ranks),
        cmocka_unit_test(the_library_serves_again_after_the_host_ends_petsc),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
