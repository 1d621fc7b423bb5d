#include "solvers/linear/matrix_free/cycle.h"

#include "core/mesh/quadrature.h"
#include "solvers/linear/matrix_free/bases.h"
#include "solvers/linear/matrix_free/level.h"
#include "solvers/linear/matrix_free/scaling.h"

#include <string.h>

enum { MAX_LEVELS = 5 }; /* discontinuous, and at most the degrees 10, 5, 2 and 1 */
_Static_assert(DG_MAX_DEGREE < 1 << (MAX_LEVELS - 1), "halving must reach degree 1");

/* The factors that take cell vectors from one basis to another, as [layout][component]. */
typedef const dg_axis_factor **embeddings;

struct dg_cycle {
    const dg_space *space;
    int count;
    dg_level levels[MAX_LEVELS];
    embeddings from_next[MAX_LEVELS], to_legendre;
    dg_scaling *scales; /* by component */
    float *cells[2];    /* for the continuous levels: two vectors that the top one does not need meanwhile */

    /* For the last level. */
    dg_nodes vertices;
    dg_multigrid *multigrid;
    double *coarse_vectors;
    dg_arena memory;
};

/* ---- Life ---- */

static float *create_vector(dg_index size, dg_error *error)
{
    float *vector = dg_allocate_vector(size, sizeof *vector, error);
    return vector ? memset(vector, 0, (size_t)size * sizeof *vector) : NULL;
}

#define VECTORS(level)                                                                          \
    {                                                                                           \
        &(level)->b, &(level)->x, &(level)->product, &(level)->inverse_diagonal, &(level)->step \
    }

static void create_vectors(dg_level *level, dg_index room, dg_error *error)
{
    float **const vectors[] = VECTORS(level);
    for (int i = 0; i < DG_COUNT(vectors); i++)
        *vectors[i] = create_vector(room, error);
}

static void add_continuous_level(dg_cycle *cycle, int degree, int threads, dg_error *error)
{
    const dg_space *space = cycle->space;
    double points[DG_MAX_MODES];
    dg_lobatto_points(degree, points);
    dg_level *level = &cycle->levels[cycle->count++];
    level->basis = dg_lagrange_basis(degree, points, &cycle->memory, error);
    dg_nodes nodes = dg_spaced_nodes(space->mesh, degree, points, error);
    level->nodes = dg_continuous_create(space->mesh, &nodes, space->component_count, threads, error);
    if (degree == 1)
        cycle->vertices = nodes;
    else
        dg_nodes_free(&nodes);
    level->size = dg_node_vector_size(&level->nodes);
    create_vectors(level, level->size, error);
}

static embeddings embed(dg_cycle *cycle, const dg_line_basis *into, const dg_line_basis *from,
                        dg_error *error)
{
    const dg_space *space = cycle->space;
    const int count = space->component_count;
    embeddings factors = dg_arena_allocate(&cycle->memory, (dg_index)space->layouts.count * count,
                                           sizeof(dg_axis_factor *), error);
    for (int i = 0; factors && i < space->layouts.count * count; i++)
        factors[i] = dg_embedding(into, dg_modes_in(into, space, i / count, i % count), from,
                                  dg_modes_in(from, space, i / count, i % count), &cycle->memory, error);
    return factors;
}

static void add_levels(dg_cycle *cycle, int threads, dg_error *error)
{
    const dg_space *space = cycle->space;
    const dg_index room = space->offsets[dg_cells_and_ghosts(space->mesh)];
    int degree = space->degree;
    for (int field = 0; field < space->field_count; field++)
        degree = dg_smaller(degree, space->least_degrees[field]);
    cycle->count = 1;
    for (; degree > 0; degree /= 2)
        add_continuous_level(cycle, degree, threads, error);
    dg_level *top = cycle->levels;
    top->basis = dg_eigenbasis(space->degree, &cycle->memory, error);
    top->size = dg_space_size(space);
    create_vectors(top, room, error);
    cycle->cells[0] = top->product;
    cycle->cells[1] = top->step;
    cycle->to_legendre = embed(cycle, &(dg_line_basis){0}, &top->basis, error);
    for (int i = 1; i < cycle->count; i++) {
        memcpy(cycle->levels[i].cells, cycle->cells, sizeof cycle->cells);
        cycle->from_next[i - 1] = embed(cycle, &cycle->levels[i - 1].basis, &cycle->levels[i].basis, error);
    }
}

dg_cycle *dg_cycle_create(const dg_tangent_matrix *matrix, dg_coarse_solver *coarse_solver, dg_error *error)
{
    const dg_space *space = matrix->base.space;
    dg_cycle *cycle = dg_allocate(1, sizeof *cycle, error);
    if (cycle) {
        cycle->space = space;
        add_levels(cycle, matrix->packs.list_count, error);
        cycle->scales = dg_arena_allocate(&cycle->memory, space->component_count, sizeof(dg_scaling), error);
        cycle->coarse_vectors = dg_allocate(3 * cycle->levels[cycle->count - 1].size, sizeof(double), error);
        cycle->multigrid = dg_multigrid_create(coarse_solver, error);
    }
    if (!DG_AGREE(dg_ranks_of(space), error))
        return cycle;
    dg_cycle_destroy(cycle);
    return NULL;
}

void dg_cycle_destroy(dg_cycle *cycle)
{
    if (!cycle)
        return;
    for (dg_level *level = cycle->levels; level < cycle->levels + cycle->count; level++) {
        float **const vectors[] = VECTORS(level);
        for (int i = 0; i < DG_COUNT(vectors); i++)
            free(*vectors[i]);
        dg_view_free(&level->view);
        dg_continuous_free(&level->nodes);
    }
    dg_nodes_free(&cycle->vertices);
    dg_multigrid_destroy(cycle->multigrid);
    free(cycle->coarse_vectors);
    dg_arena_free(&cycle->memory);
    free(cycle);
}

/* ---- Setting up ---- */

static void assemble_last_level(const dg_cycle *cycle, dg_error *error)
{
    dg_matrix *blocks = dg_view_blocks(&cycle->levels[cycle->count - 1].view, error);
    if (blocks)
        dg_multigrid_setup_on_vertices(cycle->multigrid, cycle->space, &cycle->vertices, blocks, error);
    dg_matrix_destroy(blocks);
}

dg_status dg_cycle_setup(dg_cycle *cycle, const dg_tangent_matrix *matrix, bool keeps, dg_error *error)
{
    if (!keeps)
        dg_find_scaling(&matrix->base, cycle->scales, error);
    cycle->levels[0].halo = matrix->base.halo;
    for (int i = 0; i < cycle->count; i++) {
        dg_level *level = &cycle->levels[i];
        dg_view_free(&level->view);
        level->view = dg_view_create(&matrix->packs, &level->basis, cycle->scales, error);
        if (!keeps && i < cycle->count - 1)
            dg_prepare_smoother(level, error);
    }
    if (!keeps)
        assemble_last_level(cycle, error);
    return DG_AGREE(dg_ranks_of(cycle->space), error);
}

/* ---- Between the levels ---- */

/* y = T x cell by cell, or T^T x. The offsets are those of the basis that T leads from. */
static void transform(const dg_view *view, embeddings factors, const dg_index *from_offsets, bool transposed,
                      const float *x, float *y)
{
    const dg_space *space = view->packs->space;
    dg_clear(view, (transposed ? from_offsets : view->offsets)[space->mesh->cell_count], y);
#pragma omp parallel for num_threads(view->list_count) schedule(static, 1) if (view->list_count > 1)
    for (int i = 0; i < view->list_count; i++) {
        const dg_pack_list *list = &view->packs->lists[i];
        dg_tensor_task task = {space->mesh->dim,
                               space->component_count,
                               NULL,
                               transposed,
                               transposed ? view->offsets : from_offsets,
                               transposed ? from_offsets : view->offsets,
                               x,
                               y,
                               view->lists[i].scratch};
        for (const dg_pack *pack = list->packs.items; pack < list->packs.items + list->packs.count; pack++) {
            const dg_pack_key *key = dg_key_of(list, pack->form);
            task.factors = factors + (ptrdiff_t)key->sides[0].layout * space->component_count;
            if (key->kind == DG_CELLS)
                view->singles->transform(&task, pack);
        }
    }
}

/* Sets the next level's b to the restriction of this level's. */
static void restrict_to_next(const dg_cycle *cycle, int number)
{
    const dg_level *fine = &cycle->levels[number], *coarse = fine + 1;
    if (dg_is_continuous(fine))
        dg_place_samples(&fine->nodes, fine->b, cycle->cells[0]);
    transform(&fine->view, cycle->from_next[number], coarse->view.offsets, true,
              dg_is_continuous(fine) ? cycle->cells[0] : fine->b, cycle->cells[1]);
    dg_clear(&coarse->view, coarse->size, coarse->b);
    dg_condense(&coarse->nodes, false, cycle->cells[1], coarse->b);
}

/* Sets this level's x to the next level's. */
static void prolong(const dg_cycle *cycle, int number)
{
    const dg_level *fine = &cycle->levels[number], *coarse = fine + 1;
    dg_expand(&coarse->nodes, coarse->x, cycle->cells[0]);
    transform(&fine->view, cycle->from_next[number], coarse->view.offsets, false, cycle->cells[0],
              dg_is_continuous(fine) ? cycle->cells[1] : fine->x);
    if (dg_is_continuous(fine))
        dg_take_samples(&fine->nodes, cycle->cells[1], fine->x);
}

/* ---- The cycle ---- */

/* Two cycles, since one of aggregation gains less than the levels above do, and would hold them back. */
static void solve_last_level(const dg_cycle *cycle, const dg_level *level)
{
    const dg_index size = (dg_index)level->nodes.node_count * level->nodes.components;
    double *b = cycle->coarse_vectors, *x = b + size;
    for (dg_index i = 0; i < size; i++)
        b[i] = (double)level->b[i];
    dg_multigrid_apply(cycle->multigrid, b, x);
    dg_multigrid_improve(cycle->multigrid, b, x, x + size);
    for (dg_index i = 0; i < size; i++)
        level->x[i] = (float)x[i];
}

/* It smooths only on the way up. Under GMRES one polynomial does more than two of half its degree, and no
 * residual need be restricted. */
void dg_cycle_apply(const dg_cycle *cycle, const double *b, float *z)
{
    const dg_level *top = cycle->levels;
    dg_scale_residual(cycle->space, cycle->scales, b, z);
    transform(&top->view, cycle->to_legendre, top->view.offsets, true, z, top->b);
    for (int i = 0; i < cycle->count - 1; i++)
        restrict_to_next(cycle, i);
    solve_last_level(cycle, &cycle->levels[cycle->count - 1]);
    for (int i = cycle->count - 2; i >= 0; i--) {
        prolong(cycle, i);
        dg_smooth(&cycle->levels[i]);
    }
    transform(&top->view, cycle->to_legendre, top->view.offsets, false, top->x, z);
}

void dg_add_correction(const dg_cycle *cycle, double factor, const float *z, bool keep, double *x)
{
    dg_add_unscaled(cycle->space, cycle->scales, factor, z, keep, x);
}
