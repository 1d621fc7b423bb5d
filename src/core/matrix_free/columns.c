/* Stored blocks from a view: column j of a pack's blocks is its product with unit vector j. */
#include "core/matrix_free/view.h"

#include <string.h>

typedef struct prober {
    const dg_view *view;
    dg_matrix *matrix;
    dg_index offsets[2 * DG_PACK_WIDTH]; /* of a cell for each side and member, apart from the mesh */
    double *x, *y;
} prober;

/* Adds the columns for the unknowns of one side to the blocks in the rows of the owned sides. */
static void add_columns(const prober *p, const dg_pack_task *task, const dg_form *form, const dg_pack *pack,
                        int trial)
{
    dg_pack apart = *pack;
    double *blocks[2 * DG_PACK_WIDTH] = {0};
    for (int i = 0; i < form->side_count * DG_PACK_WIDTH; i++) {
        const int test = i / DG_PACK_WIDTH, member = i % DG_PACK_WIDTH;
        apart.cells[test][member] = i;
        if (member < pack->count && form->sides[test].owned)
            blocks[i] = dg_block_values(
                p->matrix, dg_matrix_find(p->matrix, pack->cells[test][member], pack->cells[trial][member]));
    }
    for (ptrdiff_t j = 0; j < form->sides[trial].size; j++) {
        for (int member = 0; member < DG_PACK_WIDTH; member++)
            p->x[p->offsets[apart.cells[trial][member]] + j] = 1;
        p->view->doubles->multiply(task, form, &apart);
        for (int i = 0; i < form->side_count * DG_PACK_WIDTH; i++) {
            const ptrdiff_t rows = blocks[i] ? form->sides[i / DG_PACK_WIDTH].size : 0;
            double *column = p->y + p->offsets[i];
#pragma omp simd
            for (ptrdiff_t k = 0; k < rows; k++) {
                blocks[i][j * rows + k] += column[k];
                column[k] = 0;
            }
            p->x[p->offsets[i] + j] = 0;
        }
    }
}

static void add_list(const dg_view *view, int number, dg_index largest, double *vectors, dg_matrix *matrix)
{
    const dg_pack_list *list = &view->packs->lists[number];
    prober p = {view, matrix, .x = vectors, .y = vectors + largest * DG_COUNT(p.offsets)};
    for (int i = 0; i < DG_COUNT(p.offsets); i++)
        p.offsets[i] = i * largest;
    const dg_pack_task task = {p.offsets, INT64_MAX, p.x,          NULL,
                               p.y,       1,         view->scales, view->lists[number].scratch};
    for (int k = 0; k < list->packs.count; k++) {
        const dg_form *form = &view->lists[number].forms[list->packs.items[k].form];
        for (int trial = 0; trial < form->side_count; trial++)
            add_columns(&p, &task, form, &list->packs.items[k], trial);
    }
}

/* Marks the blocks of the mesh's graph that some pack adds to. */
static void mark_blocks(const dg_view *view, const dg_graph *graph, bool *is_used)
{
    for (int i = 0; i < view->list_count; i++)
        for (int k = 0; k < view->packs->lists[i].packs.count; k++) {
            const dg_pack *pack = &view->packs->lists[i].packs.items[k];
            const dg_form *form = &view->lists[i].forms[pack->form];
            for (int side = 0; side < form->side_count; side++)
                for (int member = 0; form->sides[side].owned && member < pack->count; member++)
                    is_used[dg_graph_find(graph, pack->cells[side][member],
                                          pack->cells[form->side_count - 1 - side][member])] = true;
        }
}

static dg_graph graph_of(const dg_view *view, dg_error *error)
{
    dg_graph graph = dg_mesh_graph(view->packs->space->mesh, error);
    if (error->status || !view->basis.continuous_degree)
        return graph;
    bool *is_used = dg_allocate(graph.starts[graph.count], sizeof *is_used, error);
    if (is_used)
        mark_blocks(view, &graph, is_used);
    for (int row = 0, b = 0, kept = 0; is_used && row < graph.count; graph.starts[++row] = kept)
        for (; b < graph.starts[row + 1]; b++)
            if (is_used[b])
                graph.neighbours[kept++] = graph.neighbours[b];
    free(is_used);
    return graph;
}

dg_matrix *dg_view_blocks(const dg_view *view, dg_error *error)
{
    if (error->status)
        return NULL;
    const dg_space *space = view->packs->space;
    const dg_index largest =
        (dg_index)space->component_count *
        dg_power(1 + (view->basis.continuous_degree ? view->basis.continuous_degree : space->degree),
                 space->mesh->dim);
    const dg_index each = 4 * largest * DG_PACK_WIDTH; /* x and y, for both sides */
    double *vectors = dg_allocate(view->list_count * each, sizeof *vectors, error);
    dg_matrix *matrix =
        dg_matrix_from_graph(graph_of(view, error), space->mesh->ghost_count, view->offsets, error);
    if (matrix) {
        memset(matrix->values, 0, (size_t)matrix->positions[dg_matrix_block_count(matrix)] * sizeof(double));
#pragma omp parallel for num_threads(view->list_count) schedule(static, 1) if (view->list_count > 1)
        for (int i = 0; i < view->list_count; i++)
            add_list(view, i, largest, vectors + i * each, matrix);
    }
    free(vectors);
    return matrix;
}
