/* A smoother for a field whose penalty holds only a part of its jump.
 *
 * The functions on which that penalty vanishes span several cells, so a smoother on the cells hardly moves
 * them, and most of them are not continuous. But they have a basis with each member at one node of the
 * lattice. A node's *patch* is the span of its Lagrange function on each cell around it, for each component.
 * Solving on all patches at once is a block Jacobi method that sees those functions, whichever part the
 * penalty holds. */
#include "solvers/linear/multigrid/coarsening.h"

#include <math.h>

/* Makes the coarse nodes the patches of the own cells. The columns of a patch go cell by cell. */
static dg_transfer split_by_cell(const dg_transfer *continuous, int cells, int components, dg_error *error)
{
    dg_transfer t = {0};
    const int nodes = dg_larger(continuous->offsets.count - 1, 0);
    int *sizes = dg_allocate(nodes, sizeof *sizes, error);
    for (int cell = 0; !error->status && cell < cells; cell++) {
        dg_transfer_next_row(&t, error);
        EACH_LINK (link, continuous, cell) {
            if (!link->count)
                continue;
            DG_PUSH(t.links, ((dg_link){link->node, t.weights.count, link->count}), error);
            EACH_WEIGHT (w, continuous, link)
                DG_PUSH(t.weights, ((dg_weight){w->row, sizes[link->node] + w->column, w->value}), error);
            sizes[link->node] += components;
        }
    }
    dg_transfer_next_row(&t, error);
    for (int node = 0; sizes && node < nodes; node++)
        dg_transfer_add_node(&t, sizes[node], error);
    free(sizes);
    return t;
}

/* Adds P_i^T A_ij P_j, for the links of two cells to one patch. */
static void add_pair(const dg_transfer *t, const dg_link *row, const dg_link *column, const double *block,
                     ptrdiff_t height, double *patch)
{
    const ptrdiff_t size = dg_coarse_size(t, row->node);
    EACH_WEIGHT (c, t, column)
        EACH_WEIGHT (r, t, row)
            patch[c->column * size + r->column] += r->value * block[c->row * height + r->row] * c->value;
}

/* The diagonal blocks of P^T A P. A cell adds only to its own rows of a patch. */
static dg_matrix *patch_matrices(const dg_matrix *matrix, const dg_transfer *t, dg_error *error)
{
    const dg_graph *graph = &matrix->graph;
    dg_matrix *patches = error->status ? NULL
                                       : dg_zero_matrix(dg_graph_of_loops(t->offsets.count - 1, error),
                                                        t->offsets.items, error);
    const int cells = patches ? graph->count : 0;
#pragma omp parallel for if (dg_matrix_threads(matrix) > 1)
    for (int cell = 0; cell < cells; cell++)
        for (int b = graph->starts[cell]; b < dg_first_ghost_block(matrix, cell); b++)
            EACH_LINK (row, t, cell)
                EACH_LINK (column, t, graph->neighbours[b])
                    if (row->node == column->node)
                        add_pair(t, row, column, dg_block_values(matrix, b), dg_node_size(matrix, cell),
                                 dg_block_values(patches, row->node));
    return patches;
}

dg_patches dg_patches_create(const dg_matrix *matrix, const dg_coarse_space *lattice, dg_error *error)
{
    dg_transfer continuous = dg_transfer_to_cells(lattice, error);
    dg_patches patches = {.transfer = split_by_cell(&continuous, matrix->graph.count, lattice->count, error)};
    dg_transfer_free(&continuous);
    dg_matrix *blocks = patch_matrices(matrix, &patches.transfer, error);
    patches.inverses = blocks ? dg_invert_diagonal(blocks, error) : NULL;
    patches.vectors = dg_allocate(2 * dg_transfer_size(&patches.transfer), sizeof(double), error);
    dg_matrix_destroy(blocks);
    return patches;
}

void dg_patches_free(dg_patches *patches)
{
    dg_transfer_free(&patches->transfer);
    dg_matrix_destroy(patches->inverses);
    free(patches->vectors);
    *patches = (dg_patches){0};
}

void dg_patches_correct(const dg_patches *patches, const dg_matrix *matrix, const double *residual, double *x)
{
    const double damping = 0.8;
    double *restricted = patches->vectors, *solved = restricted + dg_transfer_size(&patches->transfer);
    dg_restrict(&patches->transfer, matrix, 1, residual, restricted, NULL);
    dg_matrix_multiply(patches->inverses, restricted, damping, NULL, solved);
    dg_prolong(&patches->transfer, matrix, solved, x);
}
