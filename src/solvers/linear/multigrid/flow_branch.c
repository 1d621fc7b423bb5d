/* The branch for a flow: the continuous functions of degree 1, stabilised, and held whole on each rank. */
#include "solvers/linear/multigrid/finest_branches.h"

/* The penalties make a cell's velocity far stiffer than a smooth one, so a smoother that solved for the
 * pressure cell by cell would overshoot. It gets a diagonal like the true Schur complement's: a multiple of
 * the mass over the viscosity. That is what stabilising has added to the coarse grid, per cell. A slow gas's
 * density is such a pressure too. */
static double *schur_shifts(const dg_grid *finest, const dg_branch *branch, double *added, dg_error *error)
{
    const double share = 1.5;
    const dg_matrix *matrix = finest->matrix;
    const dg_space *space = matrix->space;
    double *shifts = dg_allocate(dg_matrix_size(matrix), sizeof *shifts, error);
    if (DG_AGREE(dg_ranks_of(space), error))
        return shifts;
    double *cells_around = branch->coarse->b;
    for (int cell = 0; cell < matrix->graph.count; cell++)
        for (int c = 0; c < space->component_count; c++)
            if (dg_is_present(space, cell, space->field_of[c]))
                shifts[dg_component_range(space, cell, c).first] = 1;
    dg_grid_restrict(finest, branch, shifts, cells_around);
    for (dg_index i = 0; i < dg_transfer_size(&branch->transfer); i++)
        added[i] = cells_around[i] > 0 ? share * added[i] / cells_around[i] : 0;
    for (dg_index i = 0; i < dg_matrix_size(matrix); i++)
        shifts[i] = 0;
    dg_prolong(&branch->transfer, matrix, added, shifts);
    for (int cell = 0; cell < matrix->graph.count; cell++)
        for (int c = 0; c < space->component_count; c++) {
            const dg_range range = dg_component_range(space, cell, c);
            for (int i = 0; i < range.count; i++)
                shifts[range.first + i] =
                    !matrix->is_multiplier || matrix->is_multiplier[c] ? shifts[range.first] : 0;
        }
    return shifts;
}

double *dg_add_flow_branch(dg_leaves *leaves, dg_grid *finest, const dg_coarse_space *linear,
                           dg_transfer transfer, bool is_sturdy, dg_error *error)
{
    const bool *is_multiplier = finest->matrix->is_multiplier;
    dg_communicator *ranks = dg_ranks_of(linear->space);
    if (ranks)
        dg_gather_transfer(&transfer, linear, error);
    dg_grid *grid = dg_grid_coarsen(finest, transfer, ranks, error);
    double *added = grid ? dg_allocate(dg_matrix_size(grid->matrix), sizeof *added, error) : NULL;
    if (grid && !is_multiplier)
        grid->variables = dg_decouple(grid->own_matrix, linear, error);
    if (grid)
        dg_stabilise(grid->own_matrix, linear, is_multiplier, added, error);
    double *shifts = schur_shifts(finest, finest->branches.items, added, error);
    free(added);
    dg_descend_flow(leaves, grid, linear, is_multiplier, is_sturdy, error);
    return shifts;
}
