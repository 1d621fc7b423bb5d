#include "solvers/linear/multigrid/multigrid.h"

#include "solvers/linear/multigrid/finest_branches.h"

enum { MAX_CONTINUOUS_DEGREE = 4 };

struct dg_multigrid {
    dg_grid *finest;
    dg_leaves leaves;

    /* What one set-up leaves to the next in the same space. */
    dg_space *space;
    dg_nodes vertices;
    dg_transfer spare; /* that of the first branch, if it came from continuous functions */
    int spare_degree;

    /* The choices for one pattern. */
    uint64_t pattern;
    const dg_communicator *ranks;
    dg_regime regime;  /* It only rises. */
    bool is_escalated; /* Diffusion then keeps its degree on the first level, and a flow aggregates less. */
    bool has_multipliers;
};

dg_multigrid *dg_multigrid_create(dg_coarse_solver *coarse_solver, dg_error *error)
{
    return dg_duplicate(&(dg_multigrid){.leaves.coarse_solver = coarse_solver}, 1, sizeof(dg_multigrid),
                        error);
}

static void forget_space(dg_multigrid *multigrid)
{
    dg_space_destroy(multigrid->space);
    dg_nodes_free(&multigrid->vertices);
    dg_transfer_free(&multigrid->spare);
    multigrid->space = NULL;
    multigrid->vertices = (dg_nodes){0};
    multigrid->spare_degree = 0;
}

void dg_multigrid_destroy(dg_multigrid *multigrid)
{
    if (!multigrid)
        return;
    dg_grid_destroy(multigrid->finest);
    dg_leaves_free(&multigrid->leaves);
    forget_space(multigrid);
    free(multigrid);
}

/* ---- The branches of the finest grid ---- */

static dg_grid *add_lower_degrees(dg_grid *finest, dg_error *error)
{
    const dg_space *space = finest->matrix->space;
    dg_field *fields = dg_duplicate(space->fields, space->field_count, sizeof *fields, error);
    for (int i = 0; fields && i < space->field_count; i++)
        fields[i].degree = dg_smaller(fields[i].degree, 1);
    dg_space *low = dg_space_with_fields(space, fields, 0, error);
    free(fields);
    dg_grid *grid = dg_grid_coarsen(finest, dg_transfer_from_lower(space, low, error), NULL, error);
    if (low)
        dg_matrix_set_space(grid ? grid->own_matrix : NULL, low, error);
    dg_space_destroy(low);
    dg_grid_factorise(grid, (dg_ilu_options){.modified = true}, error);
    return grid;
}

static void add_constants(dg_multigrid *multigrid, dg_coarse_space *constants, dg_error *error)
{
    dg_grid *grid = multigrid->finest;
    if (multigrid->regime == DG_TRANSPORT && constants->space->degree > 1)
        grid = add_lower_degrees(grid, error);
    if (error->status)
        return;
    grid->takes_two_cycles = grid != multigrid->finest;
    constants->space = grid->matrix->space;
    dg_descend(&multigrid->leaves, dg_grid_coarsen(grid, dg_transfer_to_cells(constants, error), NULL, error),
               constants, error);
}

/* Removes the finest grid's branches, and keeps the transfer of the first if it can serve again. */
static void prune_finest(dg_multigrid *multigrid)
{
    dg_grid *finest = multigrid->finest;
    if (finest->branches.count && multigrid->spare_degree) {
        dg_transfer_free(&multigrid->spare);
        multigrid->spare = finest->branches.items->transfer;
        finest->branches.items->transfer = (dg_transfer){0};
    }
    dg_grid_prune(finest);
}

/* dg_transfer_to_cells, for the first branch. */
static dg_transfer from_continuous(dg_multigrid *multigrid, const dg_coarse_space *coarse, dg_error *error)
{
    dg_transfer transfer = multigrid->spare;
    if (!transfer.starts.count || multigrid->spare_degree != coarse->nodes.degree) {
        dg_transfer_free(&transfer);
        transfer = dg_transfer_to_cells(coarse, error);
    }
    multigrid->spare = (dg_transfer){0};
    multigrid->spare_degree = coarse->nodes.degree;
    return transfer;
}

/* On tetrahedra few continuous functions are of degree 1, and the smoother is weak on the others. */
static int first_continuous_degree(const dg_multigrid *multigrid, const dg_coarse_space *linear)
{
    const dg_space *space = linear->space;
    int degree =
        multigrid->is_escalated || space->mesh->usual_type == DG_TETRAHEDRON ? MAX_CONTINUOUS_DEGREE : 1;
    for (int i = 0; i < linear->count; i++)
        degree = dg_smaller(degree, space->least_degrees[space->field_of[linear->components[i]]]);
    return degree;
}

/* Adds the branch that suits diffusion, unless its matrix shows another regime. */
static void try_diffusion(dg_multigrid *multigrid, const dg_coarse_space *linear, dg_error *error)
{
    dg_coarse_space high = *linear;
    const int degree = first_continuous_degree(multigrid, linear);
    if (degree > 1)
        high.nodes = dg_mesh_nodes(linear->space->mesh, degree, error);
    dg_grid *first =
        dg_grid_coarsen(multigrid->finest, from_continuous(multigrid, &high, error), NULL, error);
    dg_grid *last =
        degree > 1 ? dg_grid_coarsen(first, dg_transfer_to_nodes(&high, linear, error), NULL, error) : first;
    multigrid->regime = dg_find_regime(linear, last ? last->matrix : NULL, error);
    if (multigrid->regime != DG_DIFFUSION) {
        prune_finest(multigrid);
    } else if (multigrid->leaves.coarse_solver) {
        dg_grid_prune(first);
        dg_descend(&multigrid->leaves, first, &high, error);
    } else {
        if (degree > 1)
            dg_grid_factorise(first, (dg_ilu_options){0}, error);
        dg_descend(&multigrid->leaves, last, linear, error);
    }
    if (degree > 1)
        dg_nodes_free(&high.nodes);
}

/* The components that go to continuous functions, or else the others. A pressure always does, if need be by
 * its means. */
static dg_coarse_space components_for(const dg_multigrid *multigrid, bool is_continuous)
{
    const dg_matrix *matrix = multigrid->finest->matrix;
    dg_coarse_space coarse = {.space = matrix->space};
    for (int c = 0; c < coarse.space->component_count; c++) {
        const bool can_be = coarse.space->least_degrees[coarse.space->field_of[c]] > 0 ||
                            (matrix->is_multiplier && matrix->is_multiplier[c]);
        if ((can_be && multigrid->regime != DG_TRANSPORT) == is_continuous)
            coarse.components[coarse.count++] = c;
    }
    return coarse;
}

/* Smoothing twice saves a third of the iterations in transport, which large blocks do not repay, and half of
 * them in a flow. */
static bool repays_smoothing_first(const dg_multigrid *multigrid)
{
    enum { LARGE_CELL = 32 };
    const dg_space *space = multigrid->finest->matrix->space;
    if (multigrid->regime == DG_TRANSPORT)
        return dg_space_total_size(space) < LARGE_CELL * space->mesh->total_cells;
    return multigrid->regime == DG_FLOW || multigrid->finest->branches.count > 1;
}

static void add_branches(dg_multigrid *multigrid, dg_error *error)
{
    double *shifts = NULL;
    dg_coarse_space linear = components_for(multigrid, true);
    if (linear.count) {
        if (!multigrid->vertices.degree)
            multigrid->vertices = dg_mesh_nodes(linear.space->mesh, 1, error);
        linear.nodes = multigrid->vertices;
        if (multigrid->regime == DG_DIFFUSION)
            try_diffusion(multigrid, &linear, error);
        if (multigrid->regime == DG_FLOW)
            shifts = dg_add_flow_branch(&multigrid->leaves, multigrid->finest, &linear,
                                        from_continuous(multigrid, &linear, error), multigrid->is_escalated,
                                        error);
    }
    if (!multigrid->finest->branches.count || multigrid->finest->branches.items->gatherers)
        multigrid->spare_degree = 0;
    dg_coarse_space constants = components_for(multigrid, false);
    if (constants.count)
        add_constants(multigrid, &constants, error);
    const bool has_density = linear.count && multigrid->regime == DG_FLOW && !multigrid->has_multipliers &&
                             dg_serve_densities(multigrid->finest, shifts, error);
    if (multigrid->regime != DG_TRANSPORT)
        dg_serve_curls(&multigrid->leaves, multigrid->finest, error);
    dg_grid *finest = multigrid->finest;
    finest->smooths_first = repays_smoothing_first(multigrid);
    /* On irregular meshes the smoother takes some pressures twice too far, which two full steps would undo.
     * So it does a slow gas's density. */
    finest->damping = multigrid->has_multipliers || has_density ? 0.7 : 1;
    /* Under curl curl the modified pivots would come near to singular, and the smoother would diverge. */
    const dg_ilu_options smoothing = {.modified = !finest->patches.inverses,
                                      .follows_flow =
                                          multigrid->regime == DG_FLOW && !multigrid->has_multipliers,
                                      .keeps_order = multigrid->regime == DG_DIFFUSION,
                                      .shifts = shifts};
    dg_grid_factorise(finest, smoothing, error);
    free(shifts);
}

dg_status dg_multigrid_setup(dg_multigrid *multigrid, const dg_matrix *matrix, dg_error *error)
{
    /* The finest smoother is most of the memory, so it is kept. */
    if (multigrid->pattern != matrix->pattern || multigrid->ranks != dg_ranks_of(matrix->space) ||
        multigrid->has_multipliers != (matrix->is_multiplier != NULL) || !multigrid->finest) {
        forget_space(multigrid);
        dg_grid_destroy(multigrid->finest);
        multigrid->finest = dg_grid_create(matrix, error);
        multigrid->pattern = matrix->pattern;
        multigrid->ranks = dg_ranks_of(matrix->space);
        multigrid->has_multipliers = matrix->is_multiplier;
        multigrid->regime = multigrid->has_multipliers ? DG_FLOW : DG_DIFFUSION;
        multigrid->is_escalated = false;
    }
    if (!multigrid->finest)
        return error->status;
    multigrid->finest->matrix = matrix;
    multigrid->leaves.in_use = 0;
    if (multigrid->space != matrix->space) {
        forget_space(multigrid);
        multigrid->space = dg_space_retain(matrix->space);
    }
    prune_finest(multigrid);
    add_branches(multigrid, error);
    if (error->status)
        forget_space(multigrid);
    return error->status;
}

bool dg_multigrid_escalate(dg_multigrid *multigrid)
{
    if (multigrid->regime == DG_TRANSPORT)
        return false;
    const dg_grid *finest = multigrid->finest;
    const bool has_aggregates = finest->branches.count && finest->branches.items->coarse->branches.count;
    if (!multigrid->is_escalated && (multigrid->regime == DG_DIFFUSION || has_aggregates))
        return multigrid->is_escalated = true;
    if (multigrid->regime == DG_DIFFUSION || multigrid->has_multipliers)
        return false;
    multigrid->regime = DG_TRANSPORT;
    return true;
}

void dg_multigrid_apply(const dg_multigrid *multigrid, const double *b, double *x)
{
    dg_grid_cycle(multigrid->finest, b, x);
}

void dg_multigrid_improve(const dg_multigrid *multigrid, double *b, double *x, double *scratch)
{
    dg_grid_improve(multigrid->finest, b, x, scratch);
}

dg_status dg_multigrid_setup_on_vertices(dg_multigrid *multigrid, const dg_space *space,
                                         const dg_nodes *vertices, const dg_matrix *blocks, dg_error *error)
{
    dg_coarse_space linear = {space, *vertices, .count = space->component_count};
    for (int c = 0; c < linear.count; c++)
        linear.components[c] = c;
    dg_grid_destroy(multigrid->finest);
    dg_matrix *matrix = dg_vertex_matrix(&linear, blocks, error);
    dg_grid *grid = multigrid->finest = dg_grid_create(matrix, error);
    if (grid)
        grid->own_matrix = matrix;
    else
        dg_matrix_destroy(matrix);
    multigrid->leaves.in_use = 0;
    dg_descend(&multigrid->leaves, grid, &linear, error);
    return error->status;
}
