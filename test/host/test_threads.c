/* Independent solves on several threads of the host. `make sanitize` also runs this under ThreadSanitizer,
 * which cannot see into OpenMP's runtime, so each solve has one thread. */
#include "support/support.h"

#include <omp.h>
#include <pthread.h>

enum { THREADS = 4 };

static const char *const cases[] = {
    "<mesh cell='triangle' cells='6' mapping='[x + y^2, y]'/><field degree='2'/><operator type='poisson' "
    "diffusion='1 + u^2'/>"
    "<source value='x'/><boundary type='dirichlet' value='0'/><functional name='J' value='u'/><solver "
    "linear='umfpack'/>",
    "<mesh cell='pyramid' cells='2'/><field/><operator type='poisson'/><source value='1'/><boundary "
    "type='dirichlet' value='0'/>"
    "<functional name='J' value='u'/><adapt goal='J' levels='2'/><solver linear='gmres'/>",
    "<mesh cell='line' cells='8' periodic='x'/><field size='2'/><operator type='hyperbolic' flux='[[u[1]], "
    "[u[0]^2]]'/>"
    "<operator type='poisson' diffusion='0.1'/><initial value='[2 + sin(2 * pi * x), 0]'/><time end='0.05' "
    "step='0.01' method='imex'/>"
    "<probe name='J' at='0.3' value='u[1]'/>",
};

typedef struct job {
    int number;
    double values[DG_COUNT(cases)];
    const dg_mesh *shared;
    dg_error error;
} job;

static void *solve_all(void *data)
{
    job *own = data;
    char folder[] = "/tmp/dgfem-XXXXXX";
    omp_set_num_threads(1);
    for (int i = 0; i < DG_COUNT(cases) && (i || mkdtemp(folder)); i++) {
        const int which = (own->number + i) % DG_COUNT(cases);
        dg_case *source = case_from(NULL, &own->error, "%s", cases[which]);
        dg_case_run(source, folder, &own->error);
        own->values[which] = dg_case_value(source, "J", &own->error);
        dg_case_destroy(source);
    }
    remove_folder(folder);
    return NULL;
}

static dg_dual first_coordinate(const dg_points *at, void *data)
{
    (void)data;
    return dg_coordinate(at, 0);
}

static void *solve_on_shared_mesh(void *data)
{
    job *own = data;
    dg_error *error = &own->error;
    omp_set_num_threads(1);
    dg_space *space = dg_space_create(own->shared, 1, &(dg_field){.degree = 1 + own->number % 2}, error);
    dg_solution *u = dg_solution_create(space, error);
    dg_problem *problem = dg_problem_create(dg_poisson_create((dg_function){0}, NULL, error), error);
    dg_problem_add_bc(problem, 0, NULL,
                      dg_dirichlet_create((dg_function){.of_position = first_coordinate}, error), error);
    dg_solve(problem, u, NULL, NULL, error);
    dg_solution_probe(u, 0, (dg_function){0}, (const double[]){0.3, 0.6}, 1, own->values, error);
    dg_problem_destroy(problem);
    dg_solution_destroy(u);
    dg_space_destroy(space);
    return NULL;
}

static void run_at_once(void *(*work)(void *), const dg_mesh *shared, job *jobs)
{
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++) {
        jobs[i] = (job){i, .shared = shared};
        assert_int_equal(pthread_create(&threads[i], NULL, work, &jobs[i]), 0);
    }
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    for (int i = 0; i < THREADS; i++)
        assert_ok(&jobs[i].error);
}

TEST(cases_run_at_once_give_the_bits_that_they_give_alone)
{
    job jobs[THREADS], alone = {0};
    run_at_once(solve_all, NULL, jobs);
    solve_all(&alone);
    for (int i = 0; i < THREADS; i++)
        for (int k = 0; k < DG_COUNT(cases); k++)
            assert_true(jobs[i].values[k] == alone.values[k] && alone.values[k] != 0);
}

TEST(threads_share_a_mesh)
{
    job jobs[THREADS];
    dg_mesh *mesh = test_mesh(DG_TRIANGLE, 12, 0);
    run_at_once(solve_on_shared_mesh, mesh, jobs);
    for (int i = 0; i < THREADS; i++)
        assert_near(jobs[i].values[0], 0.3, 1e-13);
    dg_mesh_destroy(mesh);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(cases_run_at_once_give_the_bits_that_they_give_alone),
        cmocka_unit_test(threads_share_a_mesh),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
