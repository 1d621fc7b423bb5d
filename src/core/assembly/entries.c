#include "core/assembly/matrix.h"

#include <math.h>

/* Adds the magnitudes in a block to `sums`, by pair of components. */
static void add_block_magnitudes(const dg_matrix *matrix, int cell, int block, double *sums)
{
    const dg_space *space = matrix->space;
    const dg_cell_layout *rows = dg_layout_of(space, cell),
                         *columns = dg_layout_of(space, matrix->graph.neighbours[block]);
    const double *entry = dg_block_values(matrix, block);
    for (int c = 0; c < space->component_count; c++)
        for (int j = 0; j < dg_component_size(columns, c); j++)
            for (int r = 0; r < space->component_count; entry += dg_component_size(rows, r++)) {
                double sum = 0;
#pragma omp simd reduction(+ : sum)
                for (int i = 0; i < dg_component_size(rows, r); i++)
                    sum += fabs(entry[i]);
                sums[r * space->component_count + c] += sum;
            }
}

/* A cell's own block stands for its row, except at degree 0, where the fluxes cancel in it. */
void dg_add_magnitudes(const dg_matrix *matrix, int cell, double *sums)
{
    if (matrix->vtable) {
        matrix->vtable->add_magnitudes(matrix, cell, sums);
        return;
    }
    for (int b = matrix->graph.starts[cell]; b < matrix->graph.starts[cell + 1]; b++)
        if (matrix->graph.neighbours[b] == cell || matrix->space->degree == 0)
            add_block_magnitudes(matrix, cell, b, sums);
}

static double *diagonal_block(const dg_matrix *matrix, int cell)
{
    return dg_block_values(matrix, dg_matrix_find(matrix, cell, cell));
}

double dg_mean_entry(const dg_matrix *matrix, int cell, int component)
{
    if (matrix->vtable)
        return matrix->vtable->mean_entry(matrix, cell, component);
    const dg_cell_layout *layout = dg_layout_of(matrix->space, cell);
    const ptrdiff_t offset = layout->offsets[component];
    return dg_component_size(layout, component)
               ? diagonal_block(matrix, cell)[offset * (dg_node_size(matrix, cell) + 1)]
               : 0;
}

/* The size that diagonal entry i of a block has once the others are eliminated. That of a pressure is zero
 * before. It is the sum over j of |a_ij a_ji / a_jj|, the terms of a Schur complement in which the others
 * keep only their diagonal, with the sign of a_ii unless that is rounding. */
static double pivot_size(const double *block, ptrdiff_t size, ptrdiff_t i)
{
    double sum = 0, row = 0;
    for (ptrdiff_t j = 0; j < size; j++) {
        row += fabs(block[j * size + i]);
        sum += block[j * size + j] != 0
                   ? fabs(block[j * size + i] * block[i * size + j] / block[j * size + j])
                   : 0;
    }
    const double magnitude = sum > 0 ? sum : row > 0 ? row : 1;
    const bool is_negative = block[i * size + i] < -1e-10 * sum;
    return is_negative ? -magnitude : magnitude;
}

double dg_raise_entry(dg_matrix *matrix, int cell, int unknown, dg_error *error)
{
    if (matrix->vtable)
        return matrix->vtable->raise_entry(matrix, cell, unknown, error);
    double *block = diagonal_block(matrix, cell);
    const ptrdiff_t size = dg_node_size(matrix, cell);
    const double raise = pivot_size(block, size, unknown);
    block[unknown * (size + 1)] += raise;
    return raise;
}
