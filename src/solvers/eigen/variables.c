#include "solvers/eigen/variables.h"

#include "core/dense.h"

#include <string.h>

static bool has_variables(const dg_space *space)
{
    for (int field = 0; field < space->field_count; field++)
        if (space->fields[field].variables.physical)
            return true;
    return false;
}

/* The integrals of (du/dv) phi_j phi_i, which a shift of 1 adds to a Jacobian. */
static dg_matrix *slope_blocks(dg_assembler *assembler, const dg_solution *state, dg_error *error)
{
    const int cells = state->space->mesh->cell_count;
    double *ones = dg_allocate(cells, sizeof *ones, error);
    for (int cell = 0; ones && cell < cells; cell++)
        ones[cell] = 1;
    assembler->shifts = ones;
    dg_matrix *blocks = dg_storage_blocks(assembler, (dg_step_terms){.without_operator = true}, state->time,
                                          state->values, error);
    assembler->shifts = NULL;
    free(ones);
    return blocks;
}

/* In place, with the blocks of the fields that have variables, which it destroys. */
static void divide(dg_matrix *blocks, double *vector, dg_error *error)
{
    const dg_space *space = blocks->space;
    for (int cell = 0; !error->status && cell < space->mesh->cell_count; cell++) {
        const ptrdiff_t size = dg_space_cell_size(space, cell);
        double *block = dg_block_values(blocks, cell);
        int *pivots = dg_allocate(size, sizeof *pivots, error);
        for (ptrdiff_t i = 0; i < size; i++) /* A multiplier has no shift. */
            block[i * (size + 1)] += block[i * (size + 1)] == 0;
        if (pivots && !dg_dense_solve((int)size, 1, block, vector + space->offsets[cell], pivots))
            dg_fail(error, DG_BAD_STATE, "the change of variables is singular");
        free(pivots);
    }
}

static void convert(dg_assembler *assembler, const dg_solution *state, bool to_physical, double *change,
                    dg_error *error)
{
    const dg_space *space = state->space;
    if (!has_variables(space))
        return;
    dg_matrix *blocks = slope_blocks(assembler, state, error);
    dg_mass *mass = dg_mass_create(space, error);
    double *result = dg_duplicate(change, dg_space_size(space), sizeof *result, error);
    if (result && to_physical) {
        dg_matrix_multiply(blocks, change, 1, NULL, result);
        dg_mass_solve(mass, 1, result);
    } else if (result) {
        dg_mass_multiply(mass, 1, result);
        divide(blocks, result, error);
    }
    for (int i = 0; !error->status && i < space->mesh->cell_count * space->field_count; i++) {
        const dg_range range = dg_space_unknowns(space, i / space->field_count, i % space->field_count);
        if (space->fields[i % space->field_count].variables.physical)
            memcpy(change + range.first, result + range.first, (size_t)range.count * sizeof *change);
    }
    free(result);
    dg_mass_destroy(mass);
    dg_matrix_destroy(blocks);
    DG_AGREE(dg_ranks_of(space), error);
}

void dg_change_to_physical(dg_assembler *assembler, const dg_solution *state, double *change, dg_error *error)
{
    convert(assembler, state, true, change, error);
}

void dg_change_to_unknowns(dg_assembler *assembler, const dg_solution *state, double *change, dg_error *error)
{
    convert(assembler, state, false, change, error);
}
