/* The library leaves its host as it found it. */
#define _GNU_SOURCE /* NOLINT: the C library's own switch */
#include "io/file.h"
#include "support/support.h"

#include <fenv.h>
#include <omp.h>
#include <signal.h>
#include <stdio.h>
#include <sys/time.h>

/* Large enough for threads, in the assembly and in the factorisation. */
static void solve_directly(void)
{
    dg_case *plate = solved_case(
        "<mesh cell='triangle' cells='60'/><field/><operator type='poisson'/>"
        "<boundary type='dirichlet' value='x'/><solver linear='umfpack'/><functional name='J' value='u'/>");
    assert_near(take_value(plate, "J"), 0.5, 1e-12);
}

/* NOLINTBEGIN(cert-msc*): it is rand() itself that is tested. */
TEST(a_solve_draws_no_random_numbers)
{
    srand(7);
    const int first = rand(), second = rand();
    srand(7);
    assert_int_equal(rand(), first);
    solve_directly();
    assert_int_equal(rand(), second);
}
/* NOLINTEND(cert-msc*) */

static volatile sig_atomic_t terminations;

static void count_termination(int number, siginfo_t *details, void *context)
{
    (void)number, (void)details, (void)context;
    terminations++;
}

static void send_termination(int number)
{
    (void)number;
    (void)raise(SIGTERM);
}

TEST(signals_reach_the_hosts_handlers_all_through_a_solve)
{
    const struct sigaction own = {.sa_sigaction = count_termination, .sa_flags = SA_SIGINFO | SA_RESTART};
    const int numbers[] = {SIGTERM, SIGABRT};
    struct sigaction before[2], after;
    for (int i = 0; i < 2; i++)
        sigaction(numbers[i], &own, &before[i]);
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = send_termination, .sa_flags = SA_RESTART}, NULL);
    setitimer(ITIMER_REAL, &(struct itimerval){{0, 2000}, {0, 2000}}, NULL);
    solve_directly();
    setitimer(ITIMER_REAL, &(struct itimerval){{0, 0}, {0, 0}}, NULL);
    assert_true(terminations > 0);
    for (int i = 0; i < 2; i++) {
        sigaction(numbers[i], &before[i], &after);
        assert_true(after.sa_sigaction == count_termination &&
                    (after.sa_flags & own.sa_flags) == own.sa_flags);
    }
}

/* This stands in for OpenBLAS's, which in its OpenMP build also sets the host's own count. */
static int blas_settings;
void openblas_set_num_threads(int count);

void openblas_set_num_threads(int count)
{
    blas_settings++;
    omp_set_num_threads(count);
}

TEST(no_count_of_threads_is_changed)
{
    const int before = omp_get_max_threads();
    omp_set_num_threads(3);
    solve_directly();
    assert_int_equal(omp_get_max_threads(), 3);
    assert_int_equal(blas_settings, 0);
    omp_set_num_threads(before);
}

#ifdef __GLIBC__
/* Some processors have no traps, and then keep none. */
static int set_traps(int traps)
{
#pragma omp parallel
    {
        feclearexcept(FE_ALL_EXCEPT);
        fedisableexcept(FE_ALL_EXCEPT);
        feenableexcept(traps);
    }
    return fegetexcept();
}

TEST(floating_point_traps_are_survived_and_kept)
{
    static const struct {
        const char *elements;
        dg_status status;
    } cases[] = {
        {"<mesh cell='triangle' cells='9' mapping='[x + y^2, y]'/><field degree='2'/><operator "
         "type='poisson' diffusion='if(x > 0.5, 1, 9)'/>"
         "<source value='if(y > 0.5, sqrt(y - 0.5), 0)'/><boundary type='dirichlet' value='0'/><functional "
         "name='J' value='u'/>"
         "<adapt goal='J' levels='2'/><solver linear='gmres'/><exact value='0'/><probe name='p' at='[1, "
         "0.5]'/>",
         DG_OK},
        {"<mesh cell='line' cells='80'/><field size='3'/><operator type='euler'/><boundary type='slip-wall'/>"
         "<initial value='if(x > 0.5, [1, 0, 2], [0.1, 0, 0.2])'/><time end='0.01' shock-capturing='true'/>",
         DG_OK},
        {"<mesh cell='line' cells='80'/><field/><operator type='poisson'/><source value='log(x - "
         "0.5)'/><boundary type='dirichlet' value='0'/>",
         DG_BAD_STATE},
        {"<mesh cell='triangle' cells='2' mapping='[x, 0 * y]'/><field/><operator type='poisson'/>",
         DG_BAD_INPUT},
    };
    char folder[] = "/tmp/dgfem-XXXXXX", path[64];
    assert_non_null(mkdtemp(folder));
    dg_format(path, sizeof path, "%s/case.xml", folder);
    for (int i = 0; i < DG_COUNT(cases); i++) {
        dg_error error = {0};
        dg_file file = dg_file_begin(path, &error);
        dg_file_format(&file, "<case>%s</case>", cases[i].elements);
        dg_file_end(&file);
        const int traps = set_traps(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
        dg_case *source = dg_case_load(path, NULL, &error);
        dg_case_run(source, folder, &error);
        dg_case_destroy(source);
        bool are_kept = true;
#pragma omp parallel reduction(& : are_kept)
        are_kept = fegetexcept() == traps;
        set_traps(0);
        assert_true(are_kept);
        assert_fails(&error, cases[i].status, "");
    }
    remove_folder(folder);
}
#endif

static void write_text(const char *folder, const char *subfolder, const char *name, const char *text)
{
    dg_error error = {0};
    char path[200];
    dg_format(path, sizeof path, "%s/%s", folder, subfolder);
    dg_make_folder(path, &error);
    dg_format(path, sizeof path, "%s/%s/%s", folder, subfolder, name);
    dg_file file = dg_file_begin(path, &error);
    dg_file_text(&file, text);
    dg_file_end(&file);
    assert_ok(&error);
}

TEST(the_least_limit_of_a_control_group_and_its_ancestors_is_found)
{
    static const struct {
        const char *membership;
        double limit;
    } groups[] = {{"0::/jobs/7\n", 2e9},
                  {"0::/\n", 5e9},
                  {"0::/not/mounted\n", 5e9},
                  {"5:cpu,cpuacct:/jobs\n4:memory:/old\n", 1e9},
                  {"5:cpu:/jobs\n", HUGE_VAL}};
    char folder[] = "/tmp/dgfem-XXXXXX", path[64];
    assert_non_null(mkdtemp(folder));
    write_text(folder, ".", "memory.max", "5000000000\n");
    write_text(folder, "jobs", "memory.max", "2000000000\n");
    write_text(folder, "jobs/7", "memory.max", "max\n");
    write_text(folder, "memory/old", "memory.limit_in_bytes", "1000000000\n");
    dg_format(path, sizeof path, "%s/cgroup", folder);
    for (int i = 0; i < DG_COUNT(groups); i++) {
        write_text(folder, ".", "cgroup", groups[i].membership);
        assert_true(dg_cgroup_limit(path, folder) == groups[i].limit);
    }
    remove_folder(folder);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
#ifdef __GLIBC__
        cmocka_unit_test(floating_point_traps_are_survived_and_kept), /* first, as libxml2 starts only once */
#endif
        cmocka_unit_test(a_solve_draws_no_random_numbers),
        cmocka_unit_test(signals_reach_the_hosts_handlers_all_through_a_solve),
        cmocka_unit_test(no_count_of_threads_is_changed),
        cmocka_unit_test(the_least_limit_of_a_control_group_and_its_ancestors_is_found),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
