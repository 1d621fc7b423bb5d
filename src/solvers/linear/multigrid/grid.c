#include "solvers/linear/multigrid/grid.h"

#include <string.h>

/* A coarse grid has vectors of its own, whose size counts any ghosts. */
static dg_grid *create(const dg_matrix *matrix, bool is_coarse, dg_error *error)
{
    const dg_index size = matrix ? dg_matrix_size(matrix) : 0;
    double *vectors = dg_allocate_vector(size * (is_coarse ? 4 : 1), sizeof(double), error);
    dg_grid *grid = dg_allocate(1, sizeof *grid, error);
    if (!grid) {
        free(vectors);
        return NULL;
    }
    *grid = (dg_grid){matrix, .residual = vectors, .smooths_first = true, .damping = 1};
    if (is_coarse) {
        grid->b = vectors + size;
        grid->x = grid->b + size;
        grid->scratch = grid->x + size;
    }
    return grid;
}

dg_grid *dg_grid_create(const dg_matrix *matrix, dg_error *error)
{
    return create(matrix, false, error);
}

static void free_branch(dg_branch *branch)
{
    dg_transfer_free(&branch->transfer);
    dg_prolonged_matrix_free(&branch->prolonged);
    free(branch->sums);
    dg_grid_destroy(branch->coarse);
}

void dg_grid_prune(dg_grid *grid)
{
    if (grid)
        dg_patches_free(&grid->patches);
    while (grid && grid->branches.count)
        free_branch(&grid->branches.items[--grid->branches.count]);
}

void dg_grid_destroy(dg_grid *grid)
{
    if (!grid)
        return;
    dg_grid_prune(grid);
    free(grid->branches.items);
    dg_matrix_destroy(grid->own_matrix);
    dg_matrix_destroy(grid->variables.basis);
    dg_matrix_destroy(grid->variables.inverse);
    dg_ilu_destroy(grid->smoother);
    free(grid->residual);
    free(grid);
}

dg_grid *dg_grid_coarsen(dg_grid *grid, dg_transfer transfer, dg_communicator *gatherers, dg_error *error)
{
    dg_branch branch = {transfer, .gatherers = gatherers};
    dg_matrix *matrix = grid ? dg_galerkin(grid->matrix, &transfer, &branch.prolonged, error) : NULL;
    branch.threads = matrix ? dg_matrix_threads(grid->matrix) : 1;
    branch.sums = dg_allocate((branch.threads - 1) * dg_transfer_size(&transfer), sizeof(double), error);
    if (gatherers)
        matrix = dg_sum_over_ranks(matrix, gatherers, error);
    branch.coarse = create(matrix, true, error);
    if (branch.coarse)
        branch.coarse->own_matrix = matrix;
    else
        dg_matrix_destroy(matrix);
    if (grid && DG_PUSH(grid->branches, branch, error))
        return branch.coarse;
    free_branch(&branch);
    return NULL;
}

/* A quick smoother and the other levels would come to about as much again. */
static bool fills_memory(const dg_matrix *matrix)
{
    const double bytes = (double)matrix->positions[dg_matrix_block_count(matrix)] * sizeof(double);
    const double small = 1e8, share = 1.0 / 6;
    return bytes > small && bytes > share * dg_memory_limit();
}

void dg_grid_factorise(dg_grid *grid, dg_ilu_options options, dg_error *error)
{
    if (error->status)
        return;
    if (!grid->smoother)
        grid->smoother = dg_ilu_create(grid->matrix, fills_memory(grid->matrix), error);
    options.gives_residuals = grid->smooths_first;
    if (dg_ilu_factorise(grid->smoother, grid->matrix, &options, error)) {
        dg_ilu_destroy(grid->smoother);
        grid->smoother = NULL;
    }
}

void dg_grid_restrict(const dg_grid *grid, const dg_branch *branch, const double *fine, double *coarse)
{
    dg_restrict(&branch->transfer, grid->matrix, branch->threads, fine, coarse, branch->sums);
    if (branch->gatherers)
        dg_reduce(branch->gatherers, DG_SUM, (int)dg_transfer_size(&branch->transfer), coarse, DG_NORM_ERROR);
}

/* A P has columns for the ghosts of a coarse level on the cells. */
static void fill_ghosts(const dg_matrix *matrix, double *x)
{
    const dg_index own = dg_matrix_size(matrix);
    dg_halo_exchange(matrix->halo, x);
    memcpy(x + own, dg_halo_values(matrix->halo),
           (size_t)(matrix->offsets[dg_cells_and_ghosts(matrix->space->mesh)] - own) * sizeof *x);
}

static void add(const dg_matrix *matrix, const double *term, double *sum)
{
    const dg_index size = dg_matrix_size(matrix);
#pragma omp parallel for simd if (parallel : dg_matrix_threads(matrix) > 1)
    for (dg_index i = 0; i < size; i++)
        sum[i] += term[i];
}

/* x = omega M^-1 b, and the grid's residual is b - A x. */
static void smooth_first(const dg_grid *grid, const double *b, double *x)
{
    const double omega = grid->damping;
    double *r = grid->residual;
    dg_ilu_smooth(grid->smoother, grid->matrix, b, x, r);
    const dg_index size = omega == 1 ? 0 : dg_matrix_size(grid->matrix);
#pragma omp parallel for simd if (parallel : size && dg_matrix_threads(grid->matrix) > 1)
    for (dg_index i = 0; i < size; i++) {
        x[i] *= omega;
        r[i] = (1 - omega) * b[i] + omega * r[i];
    }
    if (grid->patches.inverses) {
        dg_patches_correct(&grid->patches, grid->matrix, r, x);
        dg_matrix_multiply(grid->matrix, x, -1, b, r);
    }
}

/* Each sweep leaves the residual for the next, in one of two vectors. */
static void smooth_only(const dg_grid *grid, const double *b, double *x)
{
    double *const residuals[2] = {grid->residual, grid->b};
    dg_ilu_smooth(grid->smoother, grid->matrix, b, x, residuals[0]);
    for (int k = 1; k < grid->sweeps; k++) {
        if (k + 1 < grid->sweeps)
            dg_ilu_smooth(grid->smoother, grid->matrix, residuals[1 - k % 2], grid->scratch,
                          residuals[k % 2]);
        else
            dg_ilu_solve(grid->smoother, residuals[1 - k % 2], grid->scratch);
        add(grid->matrix, grid->scratch, x);
    }
}

static void change_variables(const dg_matrix *change, double *vector, double *scratch)
{
    if (!change)
        return;
    dg_matrix_apply(change, vector, scratch);
    memcpy(vector, scratch, (size_t)dg_matrix_size(change) * sizeof *vector);
}

/* From the grid's own b to its own x. */
static void solve_coarse(const dg_grid *grid)
{
    change_variables(grid->variables.inverse, grid->b, grid->scratch);
    dg_grid_cycle(grid, grid->b, grid->x);
    if (grid->takes_two_cycles)
        dg_grid_improve(grid, grid->b, grid->x, grid->scratch);
    change_variables(grid->variables.basis, grid->x, grid->scratch);
    if (grid->matrix->halo)
        fill_ghosts(grid->matrix, grid->x);
}

/* One V-cycle from x = 0, with the smoother M and the prolongation P of each branch in turn:
 *
 *     x = omega M^-1 b,  r = b - A x                  pre-smoothing; without it x = 0 and r = b
 *     e = cycle(P^T r),  x += P e,  r -= A P e        coarse-grid correction
 *     x += M^-1 r                                     post-smoothing */
void dg_grid_cycle(const dg_grid *grid, const double *b, double *x)
{
    if (!grid->branches.count) {
        if (grid->sweeps)
            smooth_only(grid, b, x);
        else if (grid->direct)
            grid->direct->vtable->solve(grid->direct, &(dg_linear_system){b, .x = x}, &(dg_error){0});
        else
            grid->coarse_solver->solve(grid->coarse_solver, b, x);
        return;
    }
    if (grid->smooths_first) {
        smooth_first(grid, b, x);
        b = grid->residual;
    }
    const dg_branch *end = grid->branches.items + grid->branches.count;
    for (const dg_branch *branch = grid->branches.items; branch < end; branch++, b = grid->residual) {
        const dg_grid *coarse = branch->coarse;
        dg_grid_restrict(grid, branch, b, coarse->b);
        solve_coarse(coarse);
        dg_subtract_prolonged(&branch->prolonged, &branch->transfer, grid->matrix, coarse->x, b,
                              grid->residual);
    }
    dg_ilu_solve(grid->smoother, grid->residual, grid->smooths_first ? grid->residual : x);
    if (grid->smooths_first)
        add(grid->matrix, grid->residual, x);
    for (const dg_branch *branch = grid->branches.items; branch < end; branch++)
        dg_prolong(&branch->transfer, grid->matrix, branch->coarse->x, x);
}

void dg_grid_improve(const dg_grid *grid, double *b, double *x, double *scratch)
{
    dg_matrix_multiply(grid->matrix, x, -1, b, b);
    dg_grid_cycle(grid, b, scratch);
    add(grid->matrix, scratch, x);
}
