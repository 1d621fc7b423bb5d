#include "solvers/linear/multigrid/multigrid.h"

#include "solvers/linear/engines.h"
#include "solvers/linear/multigrid/grid.h"

enum { MAX_CONTINUOUS_DEGREE = 4 };

/* The solvers for the grid at the end of one branch. They outlast it, and keep their analyses. */
typedef struct leaf {
    dg_linear_solver *direct;
    dg_coarse_solver *coarse_solver;
} leaf;

struct dg_multigrid {
    dg_grid *finest;
    dg_coarse_solver *coarse_solver; /* borrowed, for the first leaf that needs one */
    DG_LIST(leaf) leaves;
    int leaves_in_use;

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
    return dg_duplicate(&(dg_multigrid){.coarse_solver = coarse_solver}, 1, sizeof(dg_multigrid), error);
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
    for (int i = 0; i < multigrid->leaves.count; i++) {
        const leaf *l = &multigrid->leaves.items[i];
        dg_linear_solver_destroy(l->direct);
        if (l->coarse_solver && l->coarse_solver != multigrid->coarse_solver)
            l->coarse_solver->destroy(l->coarse_solver);
    }
    forget_space(multigrid);
    free(multigrid->leaves.items);
    free(multigrid);
}

/* ---- The ends of the branches ---- */

static leaf *next_leaf(dg_multigrid *multigrid, dg_error *error)
{
    if (multigrid->leaves_in_use == multigrid->leaves.count)
        DG_PUSH(multigrid->leaves, (leaf){0}, error);
    return error->status ? NULL : &multigrid->leaves.items[multigrid->leaves_in_use++];
}

static void end_directly(dg_multigrid *multigrid, dg_grid *grid, dg_error *error)
{
    leaf *l = next_leaf(multigrid, error);
    if (l && !l->direct)
        l->direct = dg_umfpack_engine(error);
    if (l && (grid->direct = l->direct))
        l->direct->vtable->setup(l->direct, grid->matrix, false, error);
}

static void end_in_coarse_solver(dg_multigrid *multigrid, dg_grid *grid, const dg_coarse_space *coarse,
                                 dg_error *error)
{
    dg_coarse_problem problem = {coarse, grid ? grid->matrix : NULL, .modes = dg_modes_of(coarse, error)};
    leaf *l = next_leaf(multigrid, error);
    problem.firsts = dg_number_coarse_space(coarse, &problem.own_size, error);
    if (l && !l->coarse_solver)
        l->coarse_solver = l == multigrid->leaves.items
                               ? multigrid->coarse_solver
                               : dg_petsc_coarse_create(dg_ranks_of(coarse->space), error);
    if (!error->status && (grid->coarse_solver = l->coarse_solver))
        l->coarse_solver->setup(l->coarse_solver, &problem, error);
    free(problem.modes.values);
    free(problem.firsts);
}

/* The most unknowns that are factorised in about the time of a solve. */
static dg_index bearable_limit(const dg_coarse_space *coarse)
{
    return coarse->space->mesh->dim < 3 ? 300000 : 20000;
}

/* A pressure gains nothing by that order. */
static bool follows_flow(const dg_multigrid *multigrid)
{
    return multigrid->regime == DG_FLOW && !multigrid->has_multipliers;
}

/* A flow's coarse levels cost little beside the cells, and take a W-cycle. The smoother would overshoot in a
 * pressure, so its diagonal is doubled. */
static void smooth_flow(const dg_multigrid *multigrid, dg_grid *grid, const dg_coarse_space *coarse,
                        dg_error *error)
{
    const dg_matrix *matrix = grid->matrix;
    const bool *is_multiplier = multigrid->finest->matrix->is_multiplier;
    double *shifts = is_multiplier ? dg_allocate(dg_matrix_size(matrix), sizeof *shifts, error) : NULL;
    for (int node = 0; shifts && node < matrix->graph.count; node++)
        for (ptrdiff_t c = 0; c < coarse->count; c++)
            if (is_multiplier[coarse->components[c]])
                shifts[matrix->offsets[node] + c] =
                    dg_block_values(matrix, dg_matrix_find(matrix, node, node))[c * (coarse->count + 1)];
    grid->takes_two_cycles = true;
    dg_grid_factorise(
        grid, (dg_ilu_options){.modified = true, .follows_flow = follows_flow(multigrid), .shifts = shifts},
        error);
    free(shifts);
}

/* Adds levels of aggregates below the grid of a coarse space, down to `limit` unknowns. */
static void aggregate(dg_multigrid *multigrid, dg_grid *grid, const dg_coarse_space *coarse, dg_regime regime,
                      dg_index limit, dg_error *error)
{
    dg_modes modes = regime == DG_FLOW ? (dg_modes){0} : dg_modes_of(coarse, error);
    for (dg_index before = INT64_MAX; !error->status;) {
        const dg_index size = dg_matrix_size(grid->matrix);
        const bool has_stagnated = size > before - before / 5;
        if (size <= limit || has_stagnated)
            break;
        before = size;
        if (regime == DG_FLOW)
            smooth_flow(multigrid, grid, coarse, error);
        else
            dg_grid_factorise(grid, (dg_ilu_options){0}, error);
        grid = dg_grid_coarsen(grid,
                               regime == DG_FLOW ? dg_transfer_for_flow(grid->matrix, error)
                                                 : dg_transfer_from_aggregates(
                                                       grid->matrix, regime == DG_DIFFUSION, &modes, error),
                               NULL, error);
        if (grid && regime == DG_FLOW)
            dg_stabilise(grid->own_matrix, coarse, multigrid->finest->matrix->is_multiplier, NULL, error);
    }
    free(modes.values);
    end_directly(multigrid, grid, error);
}

/* All that is below the grid of a coarse space, unless it is a flow's. */
static void descend(dg_multigrid *multigrid, dg_grid *grid, const dg_coarse_space *coarse, dg_error *error)
{
    if (multigrid->coarse_solver)
        end_in_coarse_solver(multigrid, grid, coarse, error);
    else
        aggregate(multigrid, grid, coarse, dg_is_piecewise(coarse) ? DG_TRANSPORT : DG_DIFFUSION,
                  dg_direct_limit(coarse), error);
}

/* The same for a continuous space of any degree. A coarse solver takes that as it is. */
static void descend_by_degree(dg_multigrid *multigrid, dg_grid *grid, const dg_coarse_space *high,
                              dg_error *error)
{
    if (high->nodes.degree == 1 || multigrid->coarse_solver) {
        descend(multigrid, grid, high, error);
        return;
    }
    dg_coarse_space linear = *high;
    linear.nodes = dg_mesh_nodes(high->space->mesh, 1, error);
    dg_grid_factorise(grid, (dg_ilu_options){0}, error);
    descend(multigrid, dg_grid_coarsen(grid, dg_transfer_to_nodes(high, &linear, error), NULL, error),
            &linear, error);
    dg_nodes_free(&linear.nodes);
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
    descend(multigrid, dg_grid_coarsen(grid, dg_transfer_to_cells(constants, error), NULL, error), constants,
            error);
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
    } else if (multigrid->coarse_solver) {
        dg_grid_prune(first);
        descend(multigrid, first, &high, error);
    } else {
        if (degree > 1)
            dg_grid_factorise(first, (dg_ilu_options){0}, error);
        descend(multigrid, last, linear, error);
    }
    if (degree > 1)
        dg_nodes_free(&high.nodes);
}

/* The penalties make a cell's velocity far stiffer than a smooth one, so a smoother that solved for the
 * pressure cell by cell would overshoot. It gets a diagonal like the true Schur complement's: a multiple of
 * the mass over the viscosity. That is what stabilising has added to the coarse grid, per cell. */
static double *multiplier_shifts(const dg_grid *finest, const dg_branch *branch, double *added,
                                 dg_error *error)
{
    const double share = 2;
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
                shifts[range.first + i] = matrix->is_multiplier[c] ? shifts[range.first] : 0;
        }
    return shifts;
}

/* Returns the shifts for the finest smoother, or NULL if there are none. */
static double *add_flow(dg_multigrid *multigrid, const dg_coarse_space *linear, dg_error *error)
{
    dg_grid *finest = multigrid->finest;
    dg_communicator *ranks = dg_ranks_of(linear->space);
    dg_transfer transfer = from_continuous(multigrid, linear, error);
    if (ranks) {
        dg_gather_transfer(&transfer, linear, error);
        multigrid->spare_degree = 0;
    }
    dg_grid *grid = dg_grid_coarsen(finest, transfer, ranks, error);
    double *added = grid ? dg_allocate(dg_matrix_size(grid->matrix), sizeof *added, error) : NULL;
    if (grid && !multigrid->has_multipliers)
        grid->variables = dg_decouple(grid->own_matrix, linear, error);
    if (grid)
        dg_stabilise(grid->own_matrix, linear, finest->matrix->is_multiplier, added, error);
    double *shifts =
        multigrid->has_multipliers ? multiplier_shifts(finest, finest->branches.items, added, error) : NULL;
    free(added);
    aggregate(multigrid, grid, linear, DG_FLOW,
              multigrid->is_escalated ? bearable_limit(linear) : dg_direct_limit(linear), error);
    return shifts;
}

/* Takes ownership of the transfer, from potentials or top modes. */
static dg_grid *add_null_modes(dg_grid *finest, dg_transfer transfer, dg_error *error)
{
    dg_grid *grid = dg_grid_coarsen(finest, transfer, NULL, error);
    if (grid)
        dg_regularise(grid->own_matrix, &transfer, finest->matrix, error);
    return grid;
}

static void add_curl_branches(dg_multigrid *multigrid, int field, dg_error *error)
{
    dg_grid *finest = multigrid->finest;
    const dg_space *space = finest->matrix->space;
    const dg_mesh *mesh = space->mesh;
    dg_coarse_space scalar = {space,
                              dg_mesh_nodes(mesh, dg_potential_degree(space, field), error),
                              1,
                              {space->first_components[field]}};
    descend_by_degree(multigrid, add_null_modes(finest, dg_transfer_from_potentials(&scalar, error), error),
                      &scalar, error);
    dg_nodes_free(&scalar.nodes);
    if (mesh->type_counts[mesh->dim == 2 ? DG_QUADRILATERAL : DG_HEXAHEDRON] != mesh->total_cells)
        return;
    scalar.nodes = dg_edge_nodes(mesh, error);
    descend(multigrid, add_null_modes(finest, dg_transfer_from_top_modes(&scalar, error), error), &scalar,
            error);
    dg_nodes_free(&scalar.nodes);
}

/* Adds what the fields under curl curl need, if there are any. */
static void serve_curls(dg_multigrid *multigrid, dg_error *error)
{
    dg_grid *finest = multigrid->finest;
    const dg_space *space = finest->matrix->space;
    dg_coarse_space lattice = {.space = space};
    int degree = DG_MAX_DEGREE;
    for (int field = 0; field < space->field_count; field++) {
        if (!dg_is_under_curl(finest->matrix, field, error))
            continue;
        add_curl_branches(multigrid, field, error);
        degree = dg_smaller(degree, space->least_degrees[field]);
        for (int c = space->first_components[field]; c < space->first_components[field + 1]; c++)
            lattice.components[lattice.count++] = c;
    }
    if (!lattice.count)
        return;
    lattice.nodes = dg_mesh_nodes(space->mesh, degree, error);
    finest->patches = dg_patches_create(finest->matrix, &lattice, error);
    dg_nodes_free(&lattice.nodes);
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
            shifts = add_flow(multigrid, &linear, error);
    }
    if (!multigrid->finest->branches.count)
        multigrid->spare_degree = 0;
    dg_coarse_space constants = components_for(multigrid, false);
    if (constants.count)
        add_constants(multigrid, &constants, error);
    if (multigrid->regime != DG_TRANSPORT)
        serve_curls(multigrid, error);
    dg_grid *finest = multigrid->finest;
    finest->smooths_first = repays_smoothing_first(multigrid);
    /* Under curl curl the modified pivots would come near to singular, and the smoother would diverge. */
    const dg_ilu_options smoothing = {.modified = !finest->patches.inverses,
                                      .follows_flow = follows_flow(multigrid),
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
    multigrid->leaves_in_use = 0;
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
    if (!multigrid->is_escalated)
        return multigrid->is_escalated = true;
    if (multigrid->regime == DG_DIFFUSION || multigrid->has_multipliers)
        return false;
    multigrid->regime = DG_TRANSPORT;
    return true;
}

/* Aggregates are too coarse for a flow at a high Reynolds number. */
bool dg_multigrid_is_slow(const dg_multigrid *multigrid, int iterations, double digits)
{
    const double most_for_a_digit = 12, start = 10;
    return multigrid->regime == DG_FLOW && !multigrid->is_escalated &&
           iterations > start + most_for_a_digit * digits;
}

void dg_multigrid_apply(const dg_multigrid *multigrid, const double *b, double *x)
{
    dg_grid_cycle(multigrid->finest, b, x);
}

void dg_multigrid_improve(const dg_multigrid *multigrid, double *b, double *x, double *scratch)
{
    dg_grid_improve(multigrid->finest, b, x, scratch);
}

/* ---- Below the levels that are not stored ---- */

/* The grid before the last, or NULL. */
static dg_grid *last_but_one(dg_grid *grid)
{
    while (grid->branches.count && grid->branches.items->coarse->branches.count)
        grid = grid->branches.items->coarse;
    return grid->branches.count ? grid : NULL;
}

/* Whether a second cycle raises the residual of a uniform load. Aggregates may be too coarse for convection
 * or for waves that the mesh resolves. */
static bool diverges(const dg_grid *grid, dg_error *error)
{
    const dg_index size = dg_matrix_size(grid->matrix);
    double *b = dg_allocate(2 * size, sizeof *b, error), squares[2] = {0, 0};
    for (dg_index i = 0; b && i < size; i++)
        b[i] = 1;
    for (int k = 0; b && k < 2; k++) {
        dg_grid_cycle(grid, b, b + size);
        dg_matrix_multiply(grid->matrix, b + size, -1, b, b);
        squares[k] = dg_best_kernels()->vectors->dot(size, b, b);
    }
    free(b);
    return !(squares[1] <= squares[0]);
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
    multigrid->leaves_in_use = 0;
    descend(multigrid, grid, &linear, error);
    for (dg_grid *last; !error->status && (last = last_but_one(grid)) &&
                        dg_matrix_size(last->matrix) < bearable_limit(&linear) && diverges(grid, error);) {
        dg_grid_prune(last);
        multigrid->leaves_in_use = 0;
        end_directly(multigrid, last, error);
    }
    return error->status;
}
