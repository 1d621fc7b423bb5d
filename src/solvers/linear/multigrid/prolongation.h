/* The prolongation P from a coarse level to a fine one, and the coarse matrix P^T A P. */
#ifndef DG_SOLVERS_LINEAR_MULTIGRID_PROLONGATION_H
#define DG_SOLVERS_LINEAR_MULTIGRID_PROLONGATION_H

#include "core/assembly/matrix.h"

/* One entry of P, within the block of a fine node and a coarse one. */
typedef struct dg_weight {
    int row, column;
    double value;
} dg_weight;

/* Links between nodes may share their weights. */
typedef struct dg_link {
    int node;         /* the coarse one */
    int first, count; /* of its weights */
} dg_link;

/* Zero it to start. */
typedef struct dg_transfer {
    DG_LIST(int) starts; /* by fine node, and one more: its first link */
    DG_LIST(dg_link) links;
    DG_LIST(dg_weight) weights;
    DG_LIST(dg_weight) left_weights; /* If there are any, they restrict in place of P^T. */
    DG_LIST(dg_index) offsets;       /* by coarse node, and one more: its first unknown */
} dg_transfer;

void dg_transfer_free(dg_transfer *transfer);

/* Adds a coarse node of this size. */
void dg_transfer_add_node(dg_transfer *transfer, int size, dg_error *error);

/* Call it before the links of each fine node, and after the last. */
void dg_transfer_next_row(dg_transfer *transfer, dg_error *error);

static inline dg_index dg_transfer_size(const dg_transfer *transfer)
{
    return transfer->offsets.count ? transfer->offsets.items[transfer->offsets.count - 1] : 0;
}

#define EACH_LINK(link, transfer, row)                                                              \
    for (const dg_link *link = (transfer)->links.items + (transfer)->starts.items[row],             \
                       *link##_end = (transfer)->links.items + (transfer)->starts.items[(row) + 1]; \
         link < link##_end; link++)

#define EACH_OF(weight, weights, link)                                                                \
    for (const dg_weight *weight = (weights) + (link)->first, *weight##_end = weight + (link)->count; \
         weight < weight##_end; weight++)
#define EACH_WEIGHT(weight, transfer, link) EACH_OF (weight, (transfer)->weights.items, link)

static inline const dg_weight *dg_restricting_weights(const dg_transfer *transfer)
{
    return transfer->left_weights.count ? transfer->left_weights.items : transfer->weights.items;
}

static inline int dg_coarse_size(const dg_transfer *transfer, int node)
{
    return (int)(transfer->offsets.items[node + 1] - transfer->offsets.items[node]);
}

/* coarse = P^T fine; and fine += P coarse. The matrix gives the fine nodes. `sums` has room for a coarse
 * vector for each thread but the first. */
void dg_restrict(const dg_transfer *transfer, const dg_matrix *matrix, int threads, const double *fine,
                 double *coarse, double *sums);
void dg_prolong(const dg_transfer *transfer, const dg_matrix *matrix, const double *coarse, double *fine);

/* One row of A P, as dense blocks by columns for the coarse nodes that it reaches. Zero it to start. */
typedef struct dg_row_product {
    DG_LIST(int) nodes;
    DG_LIST(double) values;
    int *places; /* by coarse node: where its block starts, or -1 */
} dg_row_product;

bool dg_multiply_row(const dg_matrix *matrix, const dg_transfer *transfer, int row, dg_row_product *product,
                     dg_error *error);
void dg_row_product_free(dg_row_product *product);

/* Takes ownership of the graph. */
dg_matrix *dg_zero_matrix(dg_graph graph, const dg_index *offsets, dg_error *error);

/* From aggregation.c: the inverses of the diagonal blocks, as a matrix. */
dg_matrix *dg_invert_diagonal(const dg_matrix *matrix, dg_error *error);

/* The sum of the magnitudes of its entries. */
double dg_block_magnitude(const dg_matrix *matrix, int block);

/* A copy without the blocks that are rounding beside the diagonal, as their mirror images are. */
dg_matrix *dg_without_empty_blocks(const dg_matrix *full, dg_error *error);

/* A P, in single precision. It is much smaller than A, and the penalties have cancelled before it is rounded.
 * Zero it to start. */
typedef struct dg_prolonged_matrix {
    DG_LIST(int) starts, nodes; /* as in a graph */
    dg_index *positions;        /* by row */
    float *values;
    bool is_scalar; /* as for a dg_matrix */
} dg_prolonged_matrix;

void dg_prolonged_matrix_free(dg_prolonged_matrix *prolonged);

/* out = start - A P coarse. `out` may be `start`. */
void dg_subtract_prolonged(const dg_prolonged_matrix *prolonged, const dg_transfer *transfer,
                           const dg_matrix *matrix, const double *coarse, const double *start, double *out);

/* P^T A P, without the blocks that cancel to rounding. It also sets A P. On several ranks it
 * is the part that comes from this rank's rows of A, and the parts add up. */
dg_matrix *dg_galerkin(const dg_matrix *matrix, const dg_transfer *transfer, dg_prolonged_matrix *prolonged,
                       dg_error *error);

#endif
