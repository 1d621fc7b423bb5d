/* How near the kernels come to the processor's arithmetic and to the memory's bandwidth, on one thread. The
 * argument is a case file, followed by its settings. Prints JSON. */
#include "case/drive.h"
#include "dgfem/assembler.h"
#include "solvers/linear/smoother/ilu.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { BASIS = 16, POINTS = 16, WIDTH = 32, REPEATS = 2000 };

typedef struct subject {
    dg_assembler *assembler;
    dg_matrix *matrix;
    dg_ilu *ilu;
    dg_index entries;
    double *u, *out;
    dg_error *error;
} subject;

static double best_time(void (*action)(subject *), subject *s)
{
    double best = HUGE_VAL;
    for (int i = 0; i < 10; i++) {
        const double start = dg_seconds();
        action(s);
        best = fmin(best, dg_seconds() - start);
    }
    return best;
}

static void assemble(subject *s)
{
    dg_assemble_jacobian(s->assembler, 0, s->u, s->matrix, s->error);
}

static void multiply(subject *s)
{
    dg_matrix_multiply(s->matrix, s->u, 1, NULL, s->out);
}

static void precondition(subject *s)
{
    dg_ilu_solve(s->ilu, s->u, s->out);
}

static void read_matrix(subject *s)
{
    const double *values = s->matrix->values;
    s->out[0] = dg_best_kernels()->vectors->dot(s->entries / 2, values, values + s->entries / 2);
}

static void write_matrix(subject *s)
{
    memset(s->matrix->values, 0, (size_t)s->entries * sizeof(double));
}

/* Between coefficients and points, for a batch of quadrilaterals of degree 3. */
static void contract(subject *s)
{
    const dg_contraction task = {.matrix = s->u,
                                 .rows = POINTS,
                                 .columns = BASIS,
                                 .row_stride = BASIS,
                                 .column_stride = 1,
                                 .repeats = 1,
                                 .width = WIDTH};
    _Alignas(DG_ALIGNMENT) double in[BASIS * WIDTH] = {0}, out[POINTS * WIDTH];
    for (int i = 0; i < REPEATS; i++)
        dg_best_kernels()->batch->contract(&task, in, out);
}

#if defined(__AVX512F__)
enum { LANES = 8 };
#elif defined(__AVX__)
enum { LANES = 4 };
#else
enum { LANES = 2 };
#endif
typedef double wide __attribute__((vector_size(8 * LANES)));

/* Twelve independent chains of multiply-adds. */
static void saturate(subject *s)
{
    wide sums[12];
    for (int k = 0; k < 12; k++)
        sums[k] = (wide){0} + s->u[k];
    for (int i = 0; i < REPEATS * POINTS * BASIS * WIDTH / (12 * LANES); i++) {
#pragma GCC unroll 12
        for (int k = 0; k < 12; k++)
            sums[k] = sums[k] * 0.5 + 1.0;
    }
    memcpy(s->out, sums, sizeof sums);
}

static void measure(subject *s)
{
    const double gigabytes = 8e-9 * (double)s->entries, gigaflops = 2e-9 * REPEATS * POINTS * BASIS * WIDTH;
    printf("{\"matrix_mb\": %g, \"peak_gflops\": %g", 1e3 * gigabytes, gigaflops / best_time(saturate, s));
    printf(", \"contract_gflops\": %g", gigaflops / best_time(contract, s));
    printf(", \"write_gbs\": %g", gigabytes / best_time(write_matrix, s));
    printf(", \"jacobian_gbs\": %g", gigabytes / best_time(assemble, s));
    printf(", \"read_gbs\": %g", gigabytes / best_time(read_matrix, s));
    printf(", \"product_gbs\": %g", gigabytes / best_time(multiply, s));
    s->ilu = dg_ilu_create(s->matrix, false, s->error);
    if (s->ilu && !dg_ilu_factorise(s->ilu, s->matrix, &(dg_ilu_options){.modified = true},
                                    s->error)) /* It reads each entry in single precision. */
        printf(", \"ilu_gbs\": %g}\n", gigabytes / 2 / best_time(precondition, s));
}

int main(int argc, char **argv)
{
    dg_error error = {0};
    const dg_case_options options = {
        .setting_count = argc - 2, .settings = (const char *const *)argv + 2, .compiling = DG_COMPILE_ALWAYS};
    dg_case *source = argc > 1 ? dg_case_load(argv[1], &options, &error) : NULL;
    if (source) {
        const dg_space *space = source->solution->space;
        subject s = {.assembler = dg_assembler_create(source->problem, space, &error),
                     .matrix = dg_matrix_create(space, &error),
                     .u = source->solution->values,
                     .out = dg_allocate(dg_space_size(space), sizeof(double), &error),
                     .error = &error};
        if (s.out) {
            s.entries = s.matrix->positions[dg_matrix_block_count(s.matrix)];
            measure(&s);
        }
        dg_ilu_destroy(s.ilu);
        free(s.out);
        dg_matrix_destroy(s.matrix);
        dg_assembler_destroy(s.assembler);
    }
    dg_case_destroy(source);
    (void)fputs(argc > 1 ? error.message : "usage: kernels CASE [KEY=VALUE...]\n", stderr);
    return !source || error.status;
}
