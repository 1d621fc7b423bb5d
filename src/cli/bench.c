#include "cli/facts.h"
#include "dgfem/assembler.h"

typedef struct benchmark {
    dg_assembler *assembler;
    const dg_solution *state;
    double *residual;
    dg_matrix *jacobian;
} benchmark;

static void run_residual(benchmark *b, dg_error *error)
{
    dg_assemble_residual(b->assembler, b->state->time, b->state->values, b->residual, error);
}

static void run_jacobian(benchmark *b, dg_error *error)
{
    dg_assemble_jacobian(b->assembler, b->state->time, b->state->values, b->jacobian, error);
}

/* At least three times, and for at least a second. */
static double best_time(void (*action)(benchmark *, dg_error *), benchmark *b, dg_error *error)
{
    const double begin = dg_seconds();
    double best = HUGE_VAL;
    for (int i = 0; !error->status && (i < 3 || dg_seconds() < begin + 1); i++) {
        const double start = dg_seconds();
        action(b, error);
        best = fmin(best, dg_seconds() - start);
    }
    return best;
}

void command_bench(const invocation *call, dg_error *error)
{
    dg_case *source = dg_case_load(call->operand, &call->options, error);
    if (!source)
        return;
    const dg_space *space = source->solution->space;
    benchmark b = {dg_assembler_create(source->problem, space, error), source->solution,
                   dg_allocate(dg_space_size(space), sizeof(double), error), dg_matrix_create(space, error)};
    const double residual = best_time(run_residual, &b, error), jacobian = best_time(run_jacobian, &b, error);
    if (!error->status)
        report_facts(call, 3,
                     (const fact[]){{"dofs", "unknowns", (double)dg_space_size(space), 15},
                                    {"residual_s", "residual, seconds", residual, 3},
                                    {"jacobian_s", "Jacobian, seconds", jacobian, 3}});
    dg_matrix_destroy(b.jacobian);
    free(b.residual);
    dg_assembler_destroy(b.assembler);
    dg_case_destroy(source);
}
