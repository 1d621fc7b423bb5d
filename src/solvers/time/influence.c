#include "solvers/time/influence.h"

#include <string.h>

static const double least_share = 1e-3;

/* Of a trial change, relative to its component: far above rounding, and small enough to stay physical. */
static const double change_size = 1e-6;

/* The second pass reaches a component that only a zero one drives. */
void dg_raise_to_floors(const double *influences, int count, double *sizes)
{
    for (int pass = 0; influences && pass < 2; pass++)
        for (ptrdiff_t c = 0; c < count; c++)
            for (int d = 0; d < count; d++)
                sizes[c] = fmax(sizes[c], least_share * influences[c * count + d] * sizes[d]);
}

typedef struct trial {
    dg_assembler *assembler;
    dg_inverse_mass mass;
    double t, duration;
    const double *u;
    double *base, *state, *residual, *rates; /* the last by component */
} trial;

/* Changes the means of one component d by signs without a pattern, and sets its column. By a finite
 * difference, with the maximum over the unknowns of component c,
 *
 *     rate[c] = max |M^-1 (N(u + du) - N(u))| / change,
 *     influence[c][d] = rate[c] / max(rate[d], 1 / duration). */
static void measure_column(const trial *task, int driver, double change, double *influences, dg_error *error)
{
    const dg_space *space = task->assembler->space;
    const dg_mesh *mesh = space->mesh;
    const ptrdiff_t count = space->component_count;
    memcpy(task->state, task->u, (size_t)dg_space_size(space) * sizeof(double));
    for (int cell = 0; cell < mesh->cell_count; cell++)
        if (dg_is_present(space, cell, space->field_of[driver]))
            task->state[dg_component_range(space, cell, driver).first] +=
                change * cos((double)mesh->cells[cell].id * (double)(mesh->cells[cell].id % 7));
    if (dg_assemble_residual(task->assembler, task->t, task->state, task->residual, error))
        return;
    for (dg_index i = 0; i < dg_space_size(space); i++)
        task->residual[i] -= task->base[i];
    task->mass.apply(task->mass.data, 1 / change, task->residual);
    memset(task->rates, 0, (size_t)count * sizeof(double));
    const double *rate = task->residual;
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int c = 0; c < count; c++)
            for (int i = dg_component_range(space, cell, c).count; i > 0; i--)
                task->rates[c] = fmax(task->rates[c], fabs(*rate++));
    dg_reduce(mesh->communicator, DG_MAX, (int)count, task->rates, error);
    for (ptrdiff_t c = 0; c < count; c++)
        influences[c * count + driver] =
            c == driver ? 0 : task->rates[c] / fmax(task->rates[driver], 1 / task->duration);
}

/* A component can be tried once it has a size, of its own or from an earlier one. */
static void measure_columns(const trial *task, double *sizes, double *influences, dg_error *error)
{
    const int count = task->assembler->space->component_count;
    bool is_done[DG_MAX_COMPONENTS] = {false};
    while (!error->status) {
        int driver = 0;
        while (driver < count && (is_done[driver] || sizes[driver] == 0))
            driver++;
        if (driver == count)
            return;
        is_done[driver] = true;
        measure_column(task, driver, change_size * sizes[driver], influences, error);
        for (ptrdiff_t c = 0; c < count; c++)
            sizes[c] = fmax(sizes[c], least_share * influences[c * count + driver] * sizes[driver]);
    }
}

double *dg_measure_influences(dg_assembler *assembler, dg_inverse_mass mass, double t, double end,
                              const double *u, const double *sizes, dg_error *error)
{
    const dg_index count = assembler->space->component_count, size = dg_space_size(assembler->space);
    if (count == 1)
        return NULL;
    double *influences = dg_allocate(count * count, sizeof *influences, error),
           *memory = dg_allocate(3 * size + 2 * count, sizeof *memory, error);
    if (!error->status) {
        const trial task = {assembler,        mass, t, end - t, u, memory, memory + size, memory + 2 * size,
                            memory + 3 * size};
        dg_error failure = {0};
        assembler->part = DG_BOTH_PARTS;
        dg_assemble_residual(assembler, t, u, task.base, &failure);
        measure_columns(&task, memcpy(task.rates + count, sizes, (size_t)count * sizeof *sizes), influences,
                        &failure);
        if (failure.status != DG_BAD_STATE) /* The march itself will meet that. */
            *error = failure;
    }
    free(memory);
    return influences;
}
