#include "core/assembly/assembler.h"
#include "core/assembly/functional.h"
#include "support/support.h"

#include <omp.h>

static dg_case *flow(const char *scheme)
{
    dg_error error = {0};
    dg_case *result =
        case_from(NULL, &error,
                  "<let name='s' value='[1 + x / 5, y / 3, x / 4, 3 + x * y]'/><field size='4' degree='2'/>"
                  "<mesh cell='triangle' cells='8' mapping='[x + y^2 / 9, y]'/><initial value='s'/>"
                  "<operator type='navier-stokes' viscosity='0.1' scheme='%s'/>"
                  "<boundary on='ymin' type='adiabatic-wall'/><boundary type='far-field' value='s'/>"
                  "<functional name='drag' type='force' on='ymin' direction='[1, 2]'/>"
                  "<functional name='J' value='u[1]^2 * norm(grad(u[0]))'/>",
                  scheme);
    assert_ok(&error);
    return result;
}

TEST(threads_agree_to_rounding)
{
    dg_error error = {0};
    dg_case *c = flow("sipg");
    const dg_space *space = c->solution->space;
    const dg_index size = dg_space_size(space);
    const int threads = omp_get_max_threads();
    double *results = dg_allocate(4 * size, sizeof *results, &error);
    for (int i = 0; i < 2; i++) {
        omp_set_num_threads(i ? 3 : 1);
        dg_assembler *assembler = dg_assembler_create(c->problem, space, &error);
        dg_matrix *jacobian = dg_matrix_create(space, &error);
        assert_int_equal(assembler->sweep->worker_count, i ? 3 : 1);
        dg_assemble_residual(assembler, 0, c->solution->values, results + 2 * size * i, &error);
        dg_assemble_jacobian(assembler, 0, c->solution->values, jacobian, &error);
        dg_matrix_apply(jacobian, results, results + 2 * size * i + size);
        dg_matrix_destroy(jacobian);
        dg_assembler_destroy(assembler);
    }
    omp_set_num_threads(threads);
    assert_ok(&error);
    for (dg_index i = 0; i < 2 * size; i++)
        assert_near(results[i], results[2 * size + i], 1e-12);
    free(results);
    dg_case_destroy(c);
}

/* y . A x, from the blocks as a user would read them. */
static double bilinear(const dg_matrix *matrix, const double *y, const double *x)
{
    double sum = 0;
    for (int b = 0; b < dg_matrix_block_count(matrix); b++) {
        const dg_block block = dg_matrix_block(matrix, b);
        for (int j = 0; j < block.columns.count; j++)
            for (int i = 0; i < block.rows.count; i++)
                sum += y[block.rows.first + i] * block.values[j * block.rows.count + i] *
                       x[block.columns.first + j];
    }
    return sum;
}

TEST(blocks_products_and_the_transpose_agree)
{
    dg_error error = {0};
    uint64_t seed = 1;
    dg_case *c = flow("sipg");
    const dg_index size = dg_space_size(c->solution->space);
    double *x = dg_allocate(3 * size, sizeof *x, &error), *y = x + size, *product = y + size, expected = 0;
    for (dg_index i = 0; i < 2 * size; i++)
        x[i] = random_between(&seed, -1, 1);
    dg_assembler *assembler = dg_assembler_create(c->problem, c->solution->space, &error);
    dg_matrix *jacobian = dg_matrix_create(c->solution->space, &error);
    dg_assemble_jacobian(assembler, 0, c->solution->values, jacobian, &error);
    assert_ok(&error);
    dg_matrix_apply(jacobian, x, product);
    for (dg_index i = 0; i < size; i++)
        expected += y[i] * product[i];
    assert_near(bilinear(jacobian, y, x), expected, 1e-11 * fabs(expected));
    dg_matrix_transpose(jacobian, &error);
    assert_near(bilinear(jacobian, x, y), expected, 1e-11 * fabs(expected));
    dg_matrix_destroy(jacobian);
    dg_assembler_destroy(assembler);
    free(x);
    dg_case_destroy(c);
}

TEST(gradients_of_functionals_match_differences)
{
    dg_error error = {0};
    uint64_t seed = 2;
    for (int trial = 0; trial < 8; trial++) {
        dg_case *c = flow(trial < 4 ? "sipg" : "br2");
        const dg_functional *functional = &c->quantities.items[trial % 4].functional;
        const dg_index size = dg_space_size(c->solution->space);
        double *gradient = dg_allocate(2 * size, sizeof *gradient, &error), *way = gradient + size, slope = 0,
               ends[2];
        dg_integrate_with_gradient(functional, c->problem, c->solution, 0, gradient, &error);
        for (dg_index i = 0; i < size; i++)
            slope += gradient[i] * (way[i] = random_between(&seed, -1, 1));
        for (int end = 0; end < 2; end++) {
            for (dg_index i = 0; i < size; i++)
                c->solution->values[i] += (end ? -2e-7 : 1e-7) * way[i];
            ends[end] = dg_integrate(functional, c->problem, c->solution, &error);
        }
        assert_ok(&error);
        assert_near((ends[0] - ends[1]) / 2e-7, slope, 1e-6 * fabs(slope));
        free(gradient);
        dg_case_destroy(c);
    }
}

typedef struct counted {
    double value;
    int calls;
} counted;

static dg_dual counted_source(const dg_points *at, void *data)
{
    counted *source = data;
    source->calls++;
    return dg_fma(at->t, dg_coordinate(at, 0), source->value);
}

TEST(data_is_evaluated_once_for_each_time)
{
    dg_error error = {0};
    counted source = {1, 0};
    dg_mesh *mesh = test_mesh(DG_LINE, 1, 0);
    dg_space *space = dg_space_create(mesh, 1, &(dg_field){.degree = 0}, &error);
    dg_problem *problem = dg_problem_create(
        dg_source_create((dg_function){.of_position = counted_source, .data = &source}, &error), &error);
    dg_problem_add_bc(problem, 0, NULL, dg_neumann_create((dg_function){0}, &error), &error);
    dg_assembler *assembler = dg_assembler_create(problem, space, &error);
    static const struct {
        double t, residual;
        int calls;
    } steps[] = {{0, -1, 0}, {0, -1, 0}, {2, -2, 1}, {2, -2, 1}, {2, -6, 2}};
    /* The first assembly also tries whether the function reads the fields. */
    dg_assemble_residual(assembler, 0, &(double){0}, &(double){0}, &error);
    source.calls = 0;
    for (int i = 0; i < DG_COUNT(steps); i++) {
        double residual = 0;
        if (i == 4) {
            source.value = 5;
            dg_assembler_refresh(assembler);
        }
        dg_assemble_residual(assembler, steps[i].t, &(double){0}, &residual, &error);
        assert_near(residual, steps[i].residual, 1e-15);
        assert_int_equal(source.calls, steps[i].calls);
    }
    assert_ok(&error);
    dg_assembler_destroy(assembler);
    dg_problem_destroy(problem);
    dg_space_destroy(space);
    dg_mesh_destroy(mesh);
}

TEST(a_warm_assembler_takes_no_more_memory)
{
    dg_error error = {0};
    dg_case *c = flow("sipg");
    dg_assembler *assembler = dg_assembler_create(c->problem, c->solution->space, &error);
    dg_matrix *jacobian = dg_matrix_create(c->solution->space, &error);
    const dg_worker *worker = assembler->sweep->workers;
    for (int i = 0; i < 2; i++) /* The first also learns where the data jump. */
        dg_assemble_jacobian(assembler, 0, c->solution->values, jacobian, &error);
    const dg_worker before = *worker;
    const int plans = worker->workspace->plans.count;
    dg_assemble_jacobian(assembler, 0, c->solution->values, jacobian, &error);
    assert_ok(&error);
    assert_int_equal(worker->workspace->plans.count, plans);
    assert_ptr_equal(worker->memory.cursor, before.memory.cursor);
    assert_ptr_equal(worker->lanes.cursor, before.lanes.cursor);
    dg_matrix_destroy(jacobian);
    dg_assembler_destroy(assembler);
    dg_case_destroy(c);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(threads_agree_to_rounding),
        cmocka_unit_test(blocks_products_and_the_transpose_agree),
        cmocka_unit_test(gradients_of_functionals_match_differences),
        cmocka_unit_test(data_is_evaluated_once_for_each_time),
        cmocka_unit_test(a_warm_assembler_takes_no_more_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
