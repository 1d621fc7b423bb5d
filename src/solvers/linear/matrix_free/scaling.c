#include "solvers/linear/matrix_free/scaling.h"

#include <math.h>
#include <string.h>

/* Fewer unknowns are not worth a second thread. */
enum { THREADED = 1 << 15 };

/* The greatest magnitudes of any cell, as [equation][component]. The caller frees them. */
static double *largest_magnitudes(const dg_matrix *matrix, dg_error *error)
{
    const dg_space *space = matrix->space;
    const int count = space->component_count * space->component_count;
    double *largest = dg_allocate(2 * (dg_index)count, sizeof *largest, error);
    for (int cell = 0; largest && cell < space->mesh->cell_count; cell++) {
        double *own = memset(largest + count, 0, (size_t)count * sizeof *own);
        dg_add_magnitudes(matrix, cell, own);
        for (int i = 0; i < count; i++)
            largest[i] = own[i] > largest[i] ? own[i] : largest[i];
    }
    dg_reduce(dg_ranks_of(space), DG_MAX, count, largest, error);
    return largest;
}

/* A step of Osborne's balancing: it evens out the off-diagonal sums of a row and of its column. */
static void balance(ptrdiff_t count, const double *magnitudes, ptrdiff_t r, dg_scaling *scales)
{
    const double harmless = 1e-6; /* A coupling that goes one way only is scaled down to about this. */
    double row = harmless, column = harmless;
    for (ptrdiff_t c = 0; c < count; c++)
        if (c != r) {
            row += scales[r].row * magnitudes[r * count + c] * scales[c].column;
            column += scales[c].row * magnitudes[c * count + r] * scales[r].column;
        }
    scales[r].row *= sqrt(column / row);
    scales[r].column *= sqrt(row / column);
}

void dg_find_scaling(const dg_matrix *matrix, dg_scaling *scales, dg_error *error)
{
    enum { SWEEPS = 8 }; /* Each halves the digits of an imbalance. */
    const ptrdiff_t count = matrix->space->component_count;
    double *magnitudes = largest_magnitudes(matrix, error);
    for (ptrdiff_t c = 0; !error->status && c < count; c++) {
        const double diagonal = magnitudes[c * count + c];
        scales[c].row = scales[c].column = diagonal > 0 ? 1 / sqrt(diagonal) : 1;
    }
    for (ptrdiff_t step = 0; !error->status && step < SWEEPS * count; step++)
        balance(count, magnitudes, step % count, scales);
    free(magnitudes);
}

void dg_scale_residual(const dg_space *space, const dg_scaling *scales, const double *b, float *out)
{
    double sum = 0;
#pragma omp parallel for reduction(+ : sum) if (dg_space_size(space) > THREADED)
    for (int cell = 0; cell < space->mesh->cell_count; cell++)
        for (int c = 0; c < space->component_count; c++) {
            const dg_range range = dg_component_range(space, cell, c);
            const double scale = scales[c].row;
#pragma omp simd reduction(+ : sum)
            for (dg_index i = range.first; i < range.first + range.count; i++)
                sum += scale * b[i] * (scale * b[i]);
        }
    const double inverse_norm = 1 / sqrt(dg_reduced(dg_ranks_of(space), DG_SUM, sum, DG_NORM_ERROR));
#pragma omp parallel for if (dg_space_size(space) > THREADED)
    for (int cell = 0; cell < space->mesh->cell_count; cell++)
        for (int c = 0; c < space->component_count; c++) {
            const dg_range range = dg_component_range(space, cell, c);
            const double scale = scales[c].row * inverse_norm;
#pragma omp simd
            for (dg_index i = range.first; i < range.first + range.count; i++)
                out[i] = (float)(scale * b[i]);
        }
}

void dg_add_unscaled(const dg_space *space, const dg_scaling *scales, double factor, const float *z,
                     bool keep, double *x)
{
#pragma omp parallel for if (dg_space_size(space) > THREADED)
    for (int cell = 0; cell < space->mesh->cell_count; cell++)
        for (int c = 0; c < space->component_count; c++) {
            const dg_range range = dg_component_range(space, cell, c);
            const double scale = factor * scales[c].column;
            if (!keep)
                memset(x + range.first, 0, (size_t)range.count * sizeof *x);
#pragma omp simd
            for (dg_index i = range.first; i < range.first + range.count; i++)
                x[i] += scale * (double)z[i];
        }
}
