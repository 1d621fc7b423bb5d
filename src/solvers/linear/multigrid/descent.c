/* From a coarse space, through levels of aggregates, to a grid that is solved outright. */
#include "solvers/linear/engines.h"
#include "solvers/linear/multigrid/finest_branches.h"

#include <math.h>

void dg_leaves_free(dg_leaves *leaves)
{
    for (int i = 0; i < leaves->list.count; i++) {
        const dg_leaf *leaf = &leaves->list.items[i];
        dg_linear_solver_destroy(leaf->direct);
        if (leaf->coarse_solver && leaf->coarse_solver != leaves->coarse_solver)
            leaf->coarse_solver->destroy(leaf->coarse_solver);
    }
    free(leaves->list.items);
}

static dg_leaf *next_leaf(dg_leaves *leaves, dg_error *error)
{
    if (leaves->in_use == leaves->list.count)
        DG_PUSH(leaves->list, (dg_leaf){0}, error);
    return error->status ? NULL : &leaves->list.items[leaves->in_use++];
}

static void end_directly(dg_leaf *leaf, dg_grid *grid, dg_error *error)
{
    if (leaf && !leaf->direct)
        leaf->direct = dg_umfpack_engine(error);
    if (leaf && (grid->direct = leaf->direct))
        leaf->direct->vtable->setup(leaf->direct, grid->matrix, false, error);
}

static void end_in_coarse_solver(dg_leaves *leaves, dg_grid *grid, const dg_coarse_space *coarse,
                                 dg_error *error)
{
    dg_coarse_problem problem = {coarse, grid ? grid->matrix : NULL, .modes = dg_modes_of(coarse, error)};
    dg_leaf *leaf = next_leaf(leaves, error);
    problem.firsts = dg_number_coarse_space(coarse, &problem.own_size, error);
    if (leaf && !leaf->coarse_solver)
        leaf->coarse_solver = leaf == leaves->list.items
                                  ? leaves->coarse_solver
                                  : dg_petsc_coarse_create(dg_ranks_of(coarse->space), error);
    if (!error->status && (grid->coarse_solver = leaf->coarse_solver))
        leaf->coarse_solver->setup(leaf->coarse_solver, &problem, error);
    free(problem.modes.values);
    free(problem.firsts);
}

/* ---- Levels of aggregates ---- */

/* The most unknowns that are factorised in about the time of a solve. */
static dg_index bearable_limit(const dg_coarse_space *coarse)
{
    return coarse->space->mesh->dim < 3 ? 300000 : 20000;
}

/* Whether a level is too large to factorise, and a fifth smaller than the last, whose size it then becomes.
 */
static bool goes_on(const dg_grid *grid, dg_index limit, dg_index *last, const dg_error *error)
{
    if (error->status)
        return false;
    const dg_index size = dg_matrix_size(grid->matrix), before = *last;
    *last = size;
    return size > limit && size <= before - before / 5;
}

/* Whether cycles lower the error's energy norm well, after the first ones have removed what is easy. The load
 * is uniform, and r . cycle(r) stands for the norm's square. A flow's error may grow before it falls. */
static bool converges_well(const dg_grid *grid, dg_error *error)
{
    enum { LEAST_CYCLES = 4, MOST_CYCLES = 8 };
    const double poor_rate = 0.7; /* Sound ones are 0.1 to 0.45. */
    const dg_index size = dg_matrix_size(grid->matrix);
    double *r = dg_allocate(2 * size, sizeof *r, error), energies[MOST_CYCLES] = {0};
    if (!r)
        return true;
    for (dg_index i = 0; i < size; i++)
        r[i] = 1;
    bool is_sound = false;
    for (int k = 0; !is_sound && k < MOST_CYCLES; k++) {
        dg_grid_cycle(grid, r, r + size);
        energies[k] = fabs(dg_best_kernels()->vectors->dot(size, r, r + size));
        dg_matrix_multiply(grid->matrix, r + size, -1, r, r);
        is_sound = k + 1 >= LEAST_CYCLES && energies[k] <= pow(poor_rate, 4) * energies[k - 2];
    }
    free(r);
    return is_sound;
}

/* The grid before the last, or NULL. */
static dg_grid *last_but_one(dg_grid *grid)
{
    while (grid->branches.count && grid->branches.items->coarse->branches.count)
        grid = grid->branches.items->coarse;
    return grid->branches.count ? grid : NULL;
}

/* Factorises the last grid. Aggregates are too coarse for strong convection, for waves that the mesh resolves
 * and for a solid that keeps its volume. So while the cycle from the first grid is poor, it drops the last.
 */
static void end_where_sound(dg_leaves *leaves, dg_grid *first, dg_grid *last, const dg_coarse_space *coarse,
                            dg_error *error)
{
    dg_leaf *leaf = next_leaf(leaves, error);
    end_directly(leaf, last, error);
    while (!error->status && (last = last_but_one(first)) &&
           dg_matrix_size(last->matrix) <= bearable_limit(coarse) && !converges_well(first, error)) {
        dg_grid_prune(last);
        last->takes_two_cycles = false;
        end_directly(leaf, last, error);
    }
}

void dg_descend(dg_leaves *leaves, dg_grid *grid, const dg_coarse_space *coarse, dg_error *error)
{
    if (leaves->coarse_solver) {
        end_in_coarse_solver(leaves, grid, coarse, error);
        return;
    }
    const bool diffuses = !dg_is_piecewise(coarse);
    dg_modes modes = dg_modes_of(coarse, error);
    dg_grid *last = grid;
    for (dg_index size = INT64_MAX; goes_on(last, dg_direct_limit(coarse), &size, error);) {
        dg_grid_factorise(last, (dg_ilu_options){0}, error);
        last = dg_grid_coarsen(last, dg_transfer_from_aggregates(last->matrix, diffuses, &modes, error), NULL,
                               error);
    }
    free(modes.values);
    end_where_sound(leaves, diffuses ? grid : last, last, coarse, error);
}

/* A coarse solver takes the space as it is. */
void dg_descend_by_degree(dg_leaves *leaves, dg_grid *grid, const dg_coarse_space *high, dg_error *error)
{
    if (high->nodes.degree == 1 || leaves->coarse_solver) {
        dg_descend(leaves, grid, high, error);
        return;
    }
    dg_coarse_space linear = *high;
    linear.nodes = dg_mesh_nodes(high->space->mesh, 1, error);
    dg_grid_factorise(grid, (dg_ilu_options){0}, error);
    dg_descend(leaves, dg_grid_coarsen(grid, dg_transfer_to_nodes(high, &linear, error), NULL, error),
               &linear, error);
    dg_nodes_free(&linear.nodes);
}

/* A flow's coarse levels cost little beside the cells, and take a W-cycle. The smoother would overshoot in a
 * pressure, so its diagonal is doubled; and it gains nothing there by following the flow. */
static void smooth_flow(dg_grid *grid, const dg_coarse_space *coarse, const bool *is_multiplier,
                        dg_error *error)
{
    const dg_matrix *matrix = grid->matrix;
    double *shifts = is_multiplier ? dg_allocate(dg_matrix_size(matrix), sizeof *shifts, error) : NULL;
    for (int node = 0; shifts && node < matrix->graph.count; node++)
        for (ptrdiff_t c = 0; c < coarse->count; c++)
            if (is_multiplier[coarse->components[c]])
                shifts[matrix->offsets[node] + c] =
                    dg_block_values(matrix, dg_matrix_find(matrix, node, node))[c * (coarse->count + 1)];
    grid->takes_two_cycles = true;
    dg_grid_factorise(
        grid, (dg_ilu_options){.modified = true, .follows_flow = !is_multiplier, .shifts = shifts}, error);
    free(shifts);
}

void dg_descend_flow(dg_leaves *leaves, dg_grid *grid, const dg_coarse_space *linear,
                     const bool *is_multiplier, bool is_sturdy, dg_error *error)
{
    const dg_index limit = is_sturdy ? bearable_limit(linear) : dg_direct_limit(linear);
    dg_grid *last = grid;
    for (dg_index size = INT64_MAX; goes_on(last, limit, &size, error);) {
        smooth_flow(last, linear, is_multiplier, error);
        last = dg_grid_coarsen(last, dg_transfer_for_flow(last->matrix, error), NULL, error);
        if (last)
            dg_stabilise(last->own_matrix, linear, is_multiplier, NULL, error);
    }
    end_where_sound(leaves, grid, last, linear, error);
}
