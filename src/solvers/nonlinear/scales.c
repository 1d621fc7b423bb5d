#include "solvers/nonlinear/scales.h"

#include <math.h>
#include <string.h>

dg_scales dg_scales_create(const dg_space *space, dg_error *error)
{
    const dg_index count = space->component_count;
    double *memory = dg_allocate(count * (count + 3), sizeof *memory, error);
    return memory ? (dg_scales){space, memory, memory + count, memory + 3 * count, memory + 2 * count}
                  : (dg_scales){0};
}

void dg_scales_free(dg_scales *scales)
{
    free(scales->sizes);
}

/* The largest magnitude in each component; NaN wins. */
static void measure(const dg_space *space, const double *vector, double *largest)
{
    memset(largest, 0, (size_t)space->component_count * sizeof *largest);
    for (int cell = 0; cell < space->mesh->cell_count; cell++)
        for (int c = 0; c < space->component_count; c++) {
            double sum = 0;
            for (int i = space->components[c].sizes[space->mesh->cells[cell].type]; i > 0; i--)
                sum += fabs(*vector++);
            largest[c] = sum > largest[c] || isnan(sum) ? sum : largest[c];
        }
}

void dg_scales_observe_state(dg_scales *scales, const double *u)
{
    measure(scales->space, u, scales->sizes);
    for (int c = 0; c < scales->space->component_count; c++) {
        /* A component on its way to zero is measured against what it was at first. */
        scales->firsts[c] = scales->firsts[c] > 0 ? scales->firsts[c] : scales->sizes[c];
        scales->sizes[c] = fmax(scales->sizes[c], 1e-3 * scales->firsts[c]);
    }
}

void dg_scales_forget(dg_scales *scales)
{
    memset(scales->firsts, 0, (size_t)scales->space->component_count * sizeof *scales->firsts);
}

/* The sizes, with a stand-in for those that are still zero. */
static const double *usable_sizes(const dg_scales *scales)
{
    double largest = 0;
    for (int c = 0; c < scales->space->component_count; c++)
        largest = fmax(largest, scales->sizes[c]);
    for (int c = 0; c < scales->space->component_count; c++)
        scales->scratch[c] = scales->sizes[c] > 0 ? scales->sizes[c] : largest > 0 ? largest : 1;
    return scales->scratch;
}

/* The column of a component's mean stands for all its columns, and the sum over a component's rows for each.
 */
void dg_scales_observe_jacobian(dg_scales *scales, const dg_matrix *jacobian, double *weights)
{
    const dg_space *space = scales->space;
    const int count = space->component_count;
    const double *sizes = usable_sizes(scales);
    memset(scales->couplings, 0, (size_t)count * (size_t)count * sizeof *scales->couplings);
    double last = 1;
    for (int cell = 0; cell < space->mesh->cell_count; cell++) {
        const dg_cell_type type = space->mesh->cells[cell].type;
        const ptrdiff_t rows = dg_space_cell_size(space, cell);
        const double *block = dg_block_values(jacobian, dg_matrix_find(jacobian, cell, cell));
        for (int r = 0; r < count; r++) {
            const int size = space->components[r].sizes[type];
            double effect = 0;
            for (int c = 0; c < count; c++) {
                /* The second column has a gradient, which a constraint such as div w = 0 needs to see
                 * anything. */
                const double *column =
                    block + space->components[c].offsets[type] * rows + space->components[r].offsets[type];
                const ptrdiff_t second = space->components[c].sizes[type] > 1 ? rows : 0;
                double sum = 0;
                for (int i = 0; i < size; i++)
                    sum += fabs(column[i]) + fabs(column[second + i]);
                scales->couplings[r * count + c] += sum;
                effect += sum * sizes[c];
            }
            last = effect > 0 && isfinite(1 / effect) ? 1 / effect : last;
            for (int i = 0; i < size; i++)
                *weights++ = last;
        }
    }
}

void dg_scales_invert(const dg_scales *scales, double *out)
{
    const dg_space *space = scales->space;
    const double *sizes = usable_sizes(scales);
    for (int cell = 0; cell < space->mesh->cell_count; cell++)
        for (int c = 0; c < space->component_count; c++)
            for (int i = space->components[c].sizes[space->mesh->cells[cell].type]; i > 0; i--)
                *out++ = 1 / sizes[c];
}

double dg_scales_relative(const dg_scales *scales, const double *change)
{
    const int count = scales->space->component_count;
    measure(scales->space, change, scales->scratch);
    double worst = 0;
    for (int r = 0; r < count; r++) {
        double moved = 0, whole = 0;
        for (int c = 0; c < count; c++) {
            moved += scales->couplings[r * count + c] * scales->scratch[c];
            whole += scales->couplings[r * count + c] * scales->sizes[c];
        }
        worst = moved == 0 ? worst : isnan(moved) ? HUGE_VAL : fmax(worst, moved / whole);
    }
    return worst;
}
