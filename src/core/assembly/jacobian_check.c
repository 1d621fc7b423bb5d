/* The Jacobian against finite differences. */
#include "core/assembly/assembler.h"
#include "core/traps.h"

typedef struct checker {
    dg_assembler *assembler;
    double t;
    dg_index size;
    uint64_t random;
    double *state, *direction, *product, *moved, *ahead, *behind;
} checker;

static double next_random(checker *c)
{
    c->random = c->random * 6364136223846793005U + 1442695040888963407U;
    return (double)(c->random >> 11) / 0x1p52 - 1;
}

/* A random vector in which each component has the size that it has in u, or its field has, or failing that
 * the size of a cell, so that gradients are of order 1. */
static void randomise(checker *c, const double *u, double *out)
{
    const dg_space *space = c->assembler->space;
    for (int cell = 0; cell < space->mesh->cell_count; cell++)
        for (int field = 0; field < space->field_count; field++) {
            const dg_range range = dg_space_unknowns(space, cell, field);
            const int size = range.count / space->fields[field].size;
            double largest = 0;
            for (int i = 0; i < range.count; i++)
                largest = fmax(largest, fabs(u[range.first + i]));
            if (largest == 0)
                largest = pow(space->mesh->cells[cell].measure, 1.0 / space->mesh->dim);
            for (int i = 0; i < range.count; i++) {
                const double mean = fabs(u[range.first + i - i % size]);
                out[range.first + i] = next_random(c) * (mean > 1e-9 * largest ? mean : largest) / size;
            }
        }
}

static void residual_at(checker *c, double step, double *residual, dg_error *error)
{
    for (dg_index i = 0; i < c->size; i++)
        c->moved[i] = c->state[i] + step * c->direction[i];
    dg_assemble_residual(c->assembler, c->t, c->moved, residual, error);
}

/* The worst of the fields, each relative to its own size. */
static double difference_at(checker *c, double step, dg_error *error)
{
    const dg_space *space = c->assembler->space;
    residual_at(c, step, c->ahead, error);
    residual_at(c, -step, c->behind, error);
    double worst = 0;
    for (int field = 0; !error->status && field < space->field_count; field++) {
        double difference = 0, size = 0;
        for (int cell = 0; cell < space->mesh->cell_count; cell++) {
            const dg_range range = dg_space_unknowns(space, cell, field);
            for (dg_index i = range.first; i < range.first + range.count; i++) {
                const double slope = (c->ahead[i] - c->behind[i]) / (2 * step);
                difference += fabs(slope - c->product[i]);
                size += fmax(fabs(slope), fabs(c->product[i]));
            }
        }
        difference = dg_reduced(dg_ranks_of(space), DG_SUM, difference, error);
        size = dg_reduced(dg_ranks_of(space), DG_SUM, size, error);
        worst = difference <= worst * size ? worst : difference / size;
    }
    return worst;
}

double dg_check_jacobian(dg_assembler *assembler, double t, const double *u, dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(assembler && u, error))
        return (double)NAN;
    const dg_index size = dg_space_size(assembler->space);
    dg_matrix *jacobian = dg_matrix_create(assembler->space, error);
    double *memory = dg_allocate(6 * size, sizeof *memory, error), worst = 0;
    if (memory) {
        checker c = {assembler,
                     t,
                     size,
                     2018,
                     memory,
                     memory + size,
                     memory + 2 * size,
                     memory + 3 * size,
                     memory + 4 * size,
                     memory + 5 * size};
        randomise(&c, u, c.direction);
        for (dg_index i = 0; i < size; i++)
            c.state[i] = u[i] + 1e-3 * c.direction[i];
        dg_assemble_jacobian(assembler, t, c.state, jacobian, error);
        for (int trial = 0; trial < 2 && !error->status; trial++) {
            randomise(&c, u, c.direction);
            dg_matrix_apply(jacobian, c.direction, c.product);
            double best = HUGE_VAL; /* A long step may cross a kink, and a short one drowns in rounding. */
            for (int digits = 5; digits <= 8 && best > 1e-9; digits++)
                best = fmin(best, difference_at(&c, pow(10, -digits), error));
            worst = fmax(worst, best);
        }
    }
    dg_matrix_destroy(jacobian);
    free(memory);
    return error->status ? (double)NAN : worst;
}
