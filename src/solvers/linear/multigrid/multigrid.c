#include "solvers/linear/multigrid/multigrid.h"

#include "solvers/linear/engines.h"
#include "solvers/linear/smoother/ilu.h"

#include <string.h>

enum { MAX_LEVELS = 12, MAX_CONTINUOUS_DEGREE = 4 };

typedef struct level {
    const dg_matrix *matrix;
    dg_matrix *own_matrix;
    dg_ilu *smoother;
    bool smooths_first;   /* as well as after the coarse correction */
    dg_transfer transfer; /* from the next level */
    dg_prolonged_matrix prolonged;
    double *residual, *b, *x;
} level;

struct dg_multigrid {
    int count;
    level levels[MAX_LEVELS];
    /* One of these is for the last level. */
    dg_linear_solver *direct;
    dg_coarse_solver *coarse_solver;

    /* The choices for one pattern. */
    uint64_t pattern;
    const dg_communicator *ranks;
    int components, piecewise_count, degree;
    bool is_piecewise[DG_MAX_COMPONENTS];
    bool keeps_degree;
};

dg_multigrid *dg_multigrid_create(dg_coarse_solver *coarse_solver, dg_error *error)
{
    dg_multigrid *multigrid = dg_allocate(1, sizeof *multigrid, error);
    if (multigrid && !(multigrid->coarse_solver = coarse_solver))
        multigrid->direct = dg_umfpack_engine(error);
    return multigrid;
}

static level *last_level(dg_multigrid *multigrid)
{
    return &multigrid->levels[multigrid->count - 1];
}

/* Leaves the first `count` levels, the last of them with its smoother but no way down. */
static void drop_levels(dg_multigrid *multigrid, int count)
{
    for (; multigrid->count > 0; multigrid->count--) {
        level *l = last_level(multigrid);
        dg_transfer_free(&l->transfer);
        dg_prolonged_matrix_free(&l->prolonged);
        if (multigrid->count == count)
            return;
        dg_matrix_destroy(l->own_matrix);
        dg_ilu_destroy(l->smoother);
        free(l->residual);
    }
}

void dg_multigrid_destroy(dg_multigrid *multigrid)
{
    if (!multigrid)
        return;
    drop_levels(multigrid, 0);
    dg_linear_solver_destroy(multigrid->direct);
    free(multigrid);
}

static void add_level(dg_multigrid *multigrid, const dg_matrix *matrix, dg_error *error)
{
    const dg_index size = matrix ? dg_matrix_size(matrix) : 0; /* On a coarse level it counts the ghosts. */
    const bool is_coarse = multigrid->count++;
    level *l = last_level(multigrid);
    *l = (level){matrix, .smooths_first = true,
                 .residual = dg_allocate_vector(size * (is_coarse ? 3 : 1), sizeof(double), error)};
    if (l->residual && is_coarse) {
        l->b = l->residual + size;
        l->x = l->b + size;
    }
}

/* Takes ownership of the transfer, and adds the level at its coarse end. */
static void coarsen(dg_multigrid *multigrid, dg_transfer transfer, dg_error *error)
{
    level *fine = last_level(multigrid);
    fine->transfer = transfer;
    dg_matrix *matrix = dg_galerkin(fine->matrix, &fine->transfer, &fine->prolonged, error);
    add_level(multigrid, matrix, error);
    last_level(multigrid)->own_matrix = matrix;
}

static void make_piecewise_constant(dg_multigrid *multigrid, int component)
{
    multigrid->piecewise_count += !multigrid->is_piecewise[component];
    multigrid->is_piecewise[component] = true;
}

static void add_lower_degrees(dg_multigrid *multigrid, const dg_space *space, dg_error *error)
{
    dg_field *fields = dg_duplicate(space->fields, space->field_count, sizeof *fields, error);
    for (int i = 0; fields && i < space->field_count; i++)
        fields[i].degree = dg_smaller(fields[i].degree, 1);
    dg_space *low = dg_space_with_fields(space, fields, 0, error);
    free(fields);
    coarsen(multigrid, dg_transfer_from_lower(space, low, error), error);
    if (low)
        dg_matrix_set_space(last_level(multigrid)->own_matrix, low, error);
    dg_space_destroy(low);
}

/* The problem on the last level, which is that of this coarse space. */
static dg_coarse_problem describe(dg_multigrid *multigrid, const dg_space *space, const dg_coarse_space *last,
                                  dg_error *error)
{
    dg_coarse_problem problem = {space, last_level(multigrid)->matrix, .modes = dg_modes_of(last, error),
                                 .piecewise_count = multigrid->piecewise_count};
    if (multigrid->coarse_solver)
        problem.firsts = dg_number_coarse_space(last, &problem.own_size, error);
    return problem;
}

/* The levels that come from the mesh, of which the last is then the problem. Returns false if they must be
 * made again, with more components piecewise constant. */
static bool add_mesh_levels(dg_multigrid *multigrid, dg_coarse_problem *problem, dg_error *error)
{
    const dg_space *space = multigrid->levels[0].matrix->space;
    const bool all_piecewise = multigrid->piecewise_count == multigrid->components;
    if (all_piecewise && space->degree > 1)
        add_lower_degrees(multigrid, space, error);
    if (error->status)
        return true;
    dg_coarse_space linear = {last_level(multigrid)->matrix->space, multigrid->is_piecewise,
                              all_piecewise ? (dg_nodes){0} : dg_mesh_nodes(space->mesh, 1, error)};
    dg_coarse_space high = {space, .is_piecewise = multigrid->is_piecewise};
    const bool has_high = multigrid->keeps_degree && multigrid->degree > 1 && !multigrid->piecewise_count;
    if (has_high) {
        high.nodes = dg_mesh_nodes(space->mesh, multigrid->degree, error);
        coarsen(multigrid, dg_transfer_to_cells(&high, error), error);
    }
    coarsen(multigrid,
            has_high ? dg_transfer_to_nodes(&high, &linear, error) : dg_transfer_to_cells(&linear, error),
            error);
    bool carried[DG_MAX_COMPONENTS] = {false};
    const bool stands = !dg_find_convection(&linear, last_level(multigrid)->matrix, carried, error);
    const dg_coarse_space *last = has_high && multigrid->coarse_solver ? &high : &linear;
    if (stands && !error->status) {
        drop_levels(multigrid, multigrid->count - (last == &high));
        *problem = describe(multigrid, space, last, error);
    }
    for (int c = 0; c < multigrid->components; c++)
        if (carried[c])
            make_piecewise_constant(multigrid, c);
    dg_nodes_free(&high.nodes);
    dg_nodes_free(&linear.nodes);
    multigrid->levels[0].smooths_first = multigrid->piecewise_count > 0;
    return stands;
}

/* On tetrahedra few continuous functions are of degree 1, and the smoother is weak on the others. */
static void choose_afresh(dg_multigrid *multigrid, const dg_space *space)
{
    multigrid->components = space->component_count;
    multigrid->piecewise_count = 0;
    multigrid->degree = MAX_CONTINUOUS_DEGREE;
    multigrid->keeps_degree = space->mesh->usual_type == DG_TETRAHEDRON;
    memset(multigrid->is_piecewise, 0, sizeof multigrid->is_piecewise);
    for (int c = 0; c < space->component_count; c++) {
        const int degree = space->least_degrees[space->field_of[c]];
        multigrid->degree = dg_smaller(multigrid->degree, degree);
        if (degree == 0)
            make_piecewise_constant(multigrid, c);
    }
}

bool dg_multigrid_escalate(dg_multigrid *multigrid)
{
    if (multigrid->piecewise_count == multigrid->components)
        return false;
    if (!multigrid->piecewise_count && !multigrid->keeps_degree && multigrid->degree > 1)
        return multigrid->keeps_degree = true;
    const bool is_flow = multigrid->piecewise_count;
    for (int c = 0; is_flow && c < multigrid->components; c++)
        make_piecewise_constant(multigrid, c);
    return is_flow;
}

/* Constants in the plane aggregate badly and factorise cheaply. */
dg_index dg_direct_limit(const dg_coarse_problem *problem)
{
    const dg_space *space = problem->space;
    return space->mesh->dim < 3 && problem->piecewise_count == space->component_count ? 100000 : 1500;
}

static void add_aggregated_levels(dg_multigrid *multigrid, dg_coarse_problem *problem, dg_error *error)
{
    for (dg_index before = INT64_MAX; !error->status && multigrid->count < MAX_LEVELS;) {
        const dg_matrix *coarse = last_level(multigrid)->matrix;
        const dg_index size = dg_matrix_size(coarse);
        const bool has_stagnated = size > before - before / 5;
        if (size <= dg_direct_limit(problem) || has_stagnated)
            break;
        before = size;
        coarsen(multigrid,
                dg_transfer_from_aggregates(coarse, !multigrid->piecewise_count, &problem->modes, error),
                error);
    }
}

/* Adds the levels below the problem, which it frees, and the smoothers. */
static dg_status finish_setup(dg_multigrid *multigrid, dg_coarse_problem *problem, dg_error *error)
{
    if (multigrid->direct)
        add_aggregated_levels(multigrid, problem, error);
    for (level *l = multigrid->levels; !error->status && l < last_level(multigrid); l++) {
        if (!l->smoother)
            l->smoother = dg_ilu_create(l->matrix, l->matrix->space, error);
        if (dg_ilu_factorise(l->smoother, l->matrix, error)) {
            dg_ilu_destroy(l->smoother);
            l->smoother = NULL;
        }
    }
    if (!error->status && multigrid->direct)
        multigrid->direct->vtable->setup(multigrid->direct, last_level(multigrid)->matrix, false, error);
    else if (!error->status)
        multigrid->coarse_solver->setup(multigrid->coarse_solver, problem, error);
    free(problem->modes.values);
    free(problem->firsts);
    return error->status;
}

dg_status dg_multigrid_setup(dg_multigrid *multigrid, const dg_matrix *matrix, dg_error *error)
{
    /* The finest smoother is most of the memory, so it is kept. */
    if (multigrid->pattern != matrix->pattern || multigrid->ranks != dg_ranks_of(matrix->space) ||
        !multigrid->count || !multigrid->levels[0].residual) {
        drop_levels(multigrid, 0);
        add_level(multigrid, matrix, error);
        choose_afresh(multigrid, matrix->space);
    }
    multigrid->pattern = matrix->pattern;
    multigrid->ranks = dg_ranks_of(matrix->space);
    multigrid->levels[0].matrix = matrix;
    dg_coarse_problem problem = {0};
    do
        drop_levels(multigrid, 1);
    while (!add_mesh_levels(multigrid, &problem, error));
    return finish_setup(multigrid, &problem, error);
}

/* A P has columns for the ghosts of a coarse level on the cells. */
static void fill_ghosts(const dg_matrix *matrix, double *x)
{
    const dg_index own = dg_matrix_size(matrix);
    dg_halo_exchange(matrix->halo, x);
    memcpy(x + own, dg_halo_values(matrix->halo),
           (size_t)(matrix->offsets[dg_cells_and_ghosts(matrix->space->mesh)] - own) * sizeof *x);
}

/* One V-cycle from x = 0, with the smoother M and the prolongation P:
 *
 *     x = M^-1 b,  r = b - A x           pre-smoothing; without it x = 0 and r = b
 *     e = cycle(P^T r)                   coarse-grid correction
 *     x += P e + M^-1 (r - A P e)        post-smoothing */
static void cycle(const dg_multigrid *multigrid, int number, const double *b, double *x)
{
    const level *l = &multigrid->levels[number], *coarse = l + 1;
    if (number == multigrid->count - 1) {
        if (multigrid->direct)
            multigrid->direct->vtable->solve(multigrid->direct, &(dg_linear_system){b, .x = x},
                                             &(dg_error){0});
        else
            multigrid->coarse_solver->solve(multigrid->coarse_solver, b, x);
        return;
    }
    if (l->smooths_first) {
        dg_ilu_solve(l->smoother, b, x);
        dg_matrix_multiply(l->matrix, x, -1, b, l->residual);
        b = l->residual;
    }
    dg_restrict(&l->transfer, l->matrix, b, coarse->b);
    cycle(multigrid, number + 1, coarse->b, coarse->x);
    if (coarse->matrix->halo)
        fill_ghosts(coarse->matrix, coarse->x);
    dg_subtract_prolonged(&l->prolonged, &l->transfer, l->matrix, coarse->x, b, l->residual);
    dg_ilu_solve(l->smoother, l->residual, l->smooths_first ? l->residual : x);
    if (l->smooths_first)
        dg_best_kernels()->vectors->combine(dg_matrix_size(l->matrix), 1, x, 1, l->residual, x);
    dg_prolong(&l->transfer, l->matrix, coarse->x, x);
}

void dg_multigrid_apply(const dg_multigrid *multigrid, const double *b, double *x)
{
    cycle(multigrid, 0, b, x);
}

void dg_multigrid_improve(const dg_multigrid *multigrid, double *b, double *x, double *scratch)
{
    const dg_matrix *matrix = multigrid->levels[0].matrix;
    dg_matrix_multiply(matrix, x, -1, b, b);
    cycle(multigrid, 0, b, scratch);
    dg_best_kernels()->vectors->combine(dg_matrix_size(matrix), 1, x, 1, scratch, x);
}

/* ---- Below the levels that are not stored ---- */

/* Whether the level before the last is small enough to factorise, in about the time of a solve. */
static bool can_shorten(const dg_multigrid *multigrid, int dim)
{
    return multigrid->count > 1 &&
           dg_matrix_size(multigrid->levels[multigrid->count - 2].matrix) < (dim < 3 ? 300000 : 20000);
}

/* Whether a second cycle raises the residual of a uniform load. Aggregates may be too coarse for convection
 * or for waves that the mesh resolves. */
static bool diverges(const dg_multigrid *multigrid, dg_error *error)
{
    const dg_matrix *matrix = multigrid->levels[0].matrix;
    const dg_index size = dg_matrix_size(matrix);
    double *b = dg_allocate(2 * size, sizeof *b, error), squares[2] = {0, 0};
    for (dg_index i = 0; b && i < size; i++)
        b[i] = 1;
    for (int k = 0; b && k < 2; k++) {
        cycle(multigrid, 0, b, b + size);
        dg_matrix_multiply(matrix, b + size, -1, b, b);
        squares[k] = dg_best_kernels()->vectors->dot(size, b, b);
    }
    free(b);
    return !(squares[1] <= squares[0]);
}

dg_status dg_multigrid_setup_on_vertices(dg_multigrid *multigrid, const dg_space *space,
                                         const dg_nodes *vertices, const dg_matrix *blocks, dg_error *error)
{
    drop_levels(multigrid, 0);
    const dg_coarse_space linear = {space, multigrid->is_piecewise, *vertices};
    dg_matrix *matrix = dg_vertex_matrix(&linear, blocks, error);
    add_level(multigrid, matrix, error);
    last_level(multigrid)->own_matrix = matrix;
    dg_coarse_problem problem = describe(multigrid, space, &linear, error);
    finish_setup(multigrid, &problem, error);
    while (!error->status && multigrid->direct && can_shorten(multigrid, space->mesh->dim) &&
           diverges(multigrid, error)) {
        drop_levels(multigrid, multigrid->count - 1);
        multigrid->direct->vtable->setup(multigrid->direct, last_level(multigrid)->matrix, false, error);
    }
    return error->status;
}
