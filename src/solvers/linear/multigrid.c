#include "solvers/linear/multigrid.h"

#include "dgfem/linear_solver.h"
#include "solvers/linear/coarsening.h"
#include "solvers/linear/ilu.h"

#include <math.h>
#include <string.h>

enum {
    MAX_LEVELS = 12,
    MAX_CONTINUOUS_DEGREE = 4,
    /* Unknowns that UMFPACK is given. Constants in the plane aggregate badly and factorise cheaply. */
    DIRECT = 1500,
    DIRECT_FOR_PLANE_FLOW = 100000
};

typedef struct level {
    const dg_matrix *matrix;
    dg_matrix *own_matrix;
    dg_ilu *smoother;
    bool smooths_first;   /* as well as after the coarse correction */
    dg_transfer transfer; /* from the next level */
    dg_image image;
    double *residual, *b, *x;
} level;

struct dg_multigrid {
    int count;
    level levels[MAX_LEVELS];
    dg_linear_solver *direct; /* for the last level */

    /* The choices for one pattern. */
    uint64_t pattern;
    int components, broken_count, degree;
    bool broken[DG_MAX_COMPONENTS];
    bool keeps_degree;
};

dg_multigrid *dg_multigrid_create(dg_error *error)
{
    dg_multigrid *multigrid = dg_allocate(1, sizeof *multigrid, error);
    if (multigrid)
        multigrid->direct = dg_umfpack_create(error);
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
        dg_image_free(&l->image);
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
    const dg_index size = matrix ? dg_matrix_size(matrix) : 0;
    const bool is_coarse = multigrid->count++;
    level *l = last_level(multigrid);
    *l = (level){matrix, .smooths_first = true,
                 .residual = dg_allocate_large(size * (is_coarse ? 3 : 1), sizeof(double), error)};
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
    dg_matrix *matrix = dg_galerkin(fine->matrix, &fine->transfer, &fine->image, error);
    add_level(multigrid, matrix, error);
    last_level(multigrid)->own_matrix = matrix;
}

static void mark_broken(dg_multigrid *multigrid, int component)
{
    multigrid->broken_count += !multigrid->broken[component];
    multigrid->broken[component] = true;
}

/* Marks the components of a continuous level in which convection, the antisymmetric part, outweighs the
 * diagonal at more than a few nodes. Returns whether it found any. */
static bool find_convection(dg_multigrid *multigrid, const dg_matrix *matrix, int nodes)
{
    const int before = multigrid->broken_count, size = multigrid->components - before;
    for (int c = 0, unknown = 0; c < multigrid->components; c++) {
        if (multigrid->broken[c])
            continue;
        const int entry = unknown++ * (size + 1);
        int carried = 0;
        for (int i = 0; i < nodes; i++) {
            double margin = 0;
            for (int b = matrix->graph.starts[i];
                 b < matrix->graph.starts[i + 1] && matrix->graph.neighbours[b] < nodes; b++) {
                const int j = matrix->graph.neighbours[b];
                const double own = dg_block_values(matrix, b)[entry];
                margin +=
                    j == i ? fabs(own)
                           : -0.25 * fabs(own - dg_block_values(matrix, dg_matrix_find(matrix, j, i))[entry]);
            }
            carried += !(margin > 0);
        }
        if (carried > nodes / 20)
            mark_broken(multigrid, c);
    }
    return multigrid->broken_count > before;
}

static void add_lower_degrees(dg_multigrid *multigrid, const dg_space *space, dg_error *error)
{
    dg_field *fields = dg_duplicate(space->fields, space->field_count, sizeof *fields, error);
    for (int i = 0; fields && i < space->field_count; i++)
        fields[i].degree = dg_smaller(fields[i].degree, 1);
    dg_space *low = dg_space_create(space->mesh, space->field_count, fields, error);
    free(fields);
    coarsen(multigrid, dg_transfer_from_lower(space, low, error), error);
    if (error->status)
        dg_space_destroy(low);
    else
        last_level(multigrid)->own_matrix->space = low;
}

/* The levels that come from the mesh. Returns false if they must be made again, with more
 * components broken. */
static bool add_mesh_levels(dg_multigrid *multigrid, dg_modes *modes, dg_error *error)
{
    const dg_space *space = multigrid->levels[0].matrix->space;
    const bool all_broken = multigrid->broken_count == multigrid->components;
    if (all_broken && space->degree > 1)
        add_lower_degrees(multigrid, space, error);
    if (error->status)
        return true;
    dg_coarse_space linear = {last_level(multigrid)->matrix->space, multigrid->broken,
                              all_broken ? (dg_nodes){0} : dg_mesh_nodes(space->mesh, 1, error)};
    if (multigrid->keeps_degree && multigrid->degree > 1 && !multigrid->broken_count) {
        dg_coarse_space high = {space, multigrid->broken,
                                dg_mesh_nodes(space->mesh, multigrid->degree, error)};
        coarsen(multigrid, dg_transfer_to_cells(&high, error), error);
        coarsen(multigrid, dg_transfer_to_nodes(&high, &linear, error), error);
        dg_nodes_free(&high.nodes);
    } else {
        coarsen(multigrid, dg_transfer_to_cells(&linear, error), error);
    }
    const bool stands = error->status ||
                        !find_convection(multigrid, last_level(multigrid)->matrix, linear.nodes.places.count);
    if (stands)
        *modes = dg_modes_of(&linear, error);
    dg_nodes_free(&linear.nodes);
    multigrid->levels[0].smooths_first = multigrid->broken_count > 0;
    return stands;
}

/* On tetrahedra few continuous functions are of degree 1, and the smoother is weak on the others. */
static void choose_afresh(dg_multigrid *multigrid, const dg_space *space)
{
    multigrid->components = space->component_count;
    multigrid->broken_count = 0;
    multigrid->degree = MAX_CONTINUOUS_DEGREE;
    multigrid->keeps_degree = space->mesh->cells[0].type == DG_TETRAHEDRON;
    memset(multigrid->broken, 0, sizeof multigrid->broken);
    for (int c = 0; c < space->component_count; c++) {
        const int degree = space->fields[space->components[c].field].degree;
        multigrid->degree = dg_smaller(multigrid->degree, degree);
        if (degree == 0)
            mark_broken(multigrid, c);
    }
}

bool dg_multigrid_escalate(dg_multigrid *multigrid)
{
    if (multigrid->broken_count == multigrid->components)
        return false;
    if (!multigrid->broken_count && !multigrid->keeps_degree && multigrid->degree > 1)
        return multigrid->keeps_degree = true;
    const bool is_flow = multigrid->broken_count;
    for (int c = 0; is_flow && c < multigrid->components; c++)
        mark_broken(multigrid, c);
    return is_flow;
}

dg_status dg_multigrid_setup(dg_multigrid *multigrid, const dg_matrix *matrix, dg_error *error)
{
    /* The finest smoother is most of the memory, so it is kept. */
    if (multigrid->pattern != matrix->pattern || !multigrid->count || !multigrid->levels[0].residual) {
        drop_levels(multigrid, 0);
        add_level(multigrid, matrix, error);
        choose_afresh(multigrid, matrix->space);
    }
    multigrid->pattern = matrix->pattern;
    multigrid->levels[0].matrix = matrix;
    dg_modes modes = {0};
    do
        drop_levels(multigrid, 1);
    while (!add_mesh_levels(multigrid, &modes, error));

    const bool plane_flow = matrix->space->mesh->dim < 3 && multigrid->broken_count == multigrid->components;
    for (dg_index before = INT64_MAX; !error->status && multigrid->count < MAX_LEVELS;) {
        const dg_matrix *coarse = last_level(multigrid)->matrix;
        const dg_index size = dg_matrix_size(coarse);
        if (size <= (plane_flow ? DIRECT_FOR_PLANE_FLOW : DIRECT) || size > before - before / 5)
            break;
        before = size;
        coarsen(multigrid, dg_transfer_from_aggregates(coarse, !multigrid->broken_count, &modes, error),
                error);
    }
    free(modes.values);

    for (level *l = multigrid->levels; !error->status && l < last_level(multigrid); l++) {
        if (!l->smoother)
            l->smoother = dg_ilu_create(l->matrix, l->matrix->space, error);
        dg_ilu_factorise(l->smoother, l->matrix, error);
    }
    return error->status ? error->status
                         : multigrid->direct->vtable->setup(multigrid->direct, last_level(multigrid)->matrix,
                                                            false, error);
}

static void cycle(const dg_multigrid *multigrid, int number, const double *b, double *x)
{
    const level *l = &multigrid->levels[number], *coarse = l + 1;
    if (number == multigrid->count - 1) {
        multigrid->direct->vtable->solve(multigrid->direct, &(dg_linear_system){b, .x = x}, &(dg_error){0});
        return;
    }
    if (l->smooths_first) {
        dg_ilu_solve(l->smoother, b, x);
        dg_matrix_multiply(l->matrix, x, -1, b, l->residual);
        b = l->residual;
    }
    dg_restrict(&l->transfer, l->matrix, b, coarse->b);
    cycle(multigrid, number + 1, coarse->b, coarse->x);
    dg_subtract_image(&l->image, &l->transfer, l->matrix, coarse->x, b, l->residual);
    dg_ilu_solve(l->smoother, l->residual, l->smooths_first ? l->residual : x);
    if (l->smooths_first)
        dg_best_kernels()->vectors->combine(dg_matrix_size(l->matrix), 1, x, 1, l->residual, x);
    dg_prolong(&l->transfer, l->matrix, coarse->x, x);
}

void dg_multigrid_apply(const dg_multigrid *multigrid, const double *b, double *x)
{
    cycle(multigrid, 0, b, x);
}
