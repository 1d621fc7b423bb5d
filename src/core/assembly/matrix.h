#ifndef DG_CORE_ASSEMBLY_MATRIX_H
#define DG_CORE_ASSEMBLY_MATRIX_H

#include "core/kernels/kernels.h"
#include "core/mesh/graph.h"
#include "core/mesh/halo.h"
#include "core/space/space.h"
#include "dgfem/matrix.h"

/* A form of the matrix other than stored blocks. The slots are as the functions below, but that `multiply`
 * finds the halo up to date, and `destroy` frees only the subclass's members. */
typedef struct dg_matrix_vtable {
    void (*multiply)(const dg_matrix *self, const double *x, double scale, const double *start, double *y);
    dg_status (*transpose)(dg_matrix *self, dg_error *error);
    void (*add_magnitudes)(const dg_matrix *self, int cell, double *sums);
    double (*mean_entry)(const dg_matrix *self, int cell, int component);
    double (*raise_entry)(dg_matrix *self, int cell, int unknown, dg_error *error);
    void (*destroy)(dg_matrix *self);
} dg_matrix_vtable;

/* Block b of the graph's row i couples node i to node graph.neighbours[b]. Its values go by columns. */
struct dg_matrix {
    const dg_matrix_vtable
        *vtable;     /* NULL if it is stored. If not, it has no blocks, and its graph only a count. */
    dg_space *space; /* whose cells are the nodes; NULL for a coarse matrix */
    dg_graph graph;
    dg_index *offsets;   /* [nodes + ghosts + 1]: the first unknown of each */
    dg_index *firsts;    /* by node and ghost: the same among the unknowns of all ranks; NULL on one */
    dg_halo *halo;       /* NULL on one rank */
    dg_index *positions; /* [blocks + 1]: the first value of each */
    double *values;
    bool is_scalar;      /* all blocks are 1 x 1 */
    bool *is_multiplier; /* by component: it has next to nothing on the diagonal. NULL if none is */
    uint64_t pattern;    /* a hash of all but the values, the same on all ranks */
};

/* Takes ownership of the graph, and copies the offsets, which go on over any ghosts. */
dg_matrix *dg_matrix_from_graph(dg_graph graph, int ghost_count, const dg_index *offsets, dg_error *error);

/* Makes the nodes the cells of a space, whose ghosts need no rows. It meets even after a failure. */
dg_status dg_matrix_set_space(dg_matrix *matrix, const dg_space *space, dg_error *error);

/* The block that couples two nodes, or -1. */
int dg_matrix_find(const dg_matrix *matrix, int row, int column);

/* How many threads a pass over a stored matrix keeps busy. */
int dg_matrix_threads(const dg_matrix *matrix);

/* From transpose.c. */
dg_status dg_matrix_transpose(dg_matrix *matrix, dg_error *error);

/* y = start + scale A x. `start` may be NULL for zero, or y itself. Unlike dg_matrix_apply it has no meeting,
 * so it is only for the iterations of a linear solver. */
void dg_matrix_multiply(const dg_matrix *matrix, const double *x, double scale, const double *start,
                        double *y);

/* ---- entries.c: what Newton's method needs of a matrix on a space, in any form ---- */

/* Adds the magnitudes in a cell's rows to `sums`, as [equation][component]. They may be estimates. */
void dg_add_magnitudes(const dg_matrix *matrix, int cell, double *sums);

/* The entry that couples the mean of one component on a cell to itself. */
double dg_mean_entry(const dg_matrix *matrix, int cell, int component);

/* Adds to the diagonal entry of one of a cell's unknowns enough to make the matrix regular, if a null vector
 * has that unknown. Returns how much. */
double dg_raise_entry(dg_matrix *matrix, int cell, int unknown, dg_error *error);

static inline int dg_node_size(const dg_matrix *matrix, int node)
{
    return (int)(matrix->offsets[node + 1] - matrix->offsets[node]);
}

/* The first unknown of each node and ghost, among those of all ranks. */
static inline const dg_index *dg_matrix_firsts(const dg_matrix *matrix)
{
    return matrix->firsts ? matrix->firsts : matrix->offsets;
}

/* The blocks in the columns of ghosts come last in a row. */
static inline int dg_first_ghost_block(const dg_matrix *matrix, int row)
{
    int block = matrix->graph.starts[row + 1];
    while (block > matrix->graph.starts[row] && matrix->graph.neighbours[block - 1] >= matrix->graph.count)
        block--;
    return block;
}

static inline double *dg_block_values(const dg_matrix *matrix, int block)
{
    return matrix->values + matrix->positions[block];
}

#endif
