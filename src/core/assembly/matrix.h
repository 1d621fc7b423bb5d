#ifndef DG_CORE_ASSEMBLY_MATRIX_H
#define DG_CORE_ASSEMBLY_MATRIX_H

#include "core/kernels/kernels.h"
#include "core/mesh/graph.h"
#include "core/space/space.h"
#include "dgfem/matrix.h"

/* Block b of the graph's row i couples node i to node graph.neighbours[b]. Its values go by columns. */
struct dg_matrix {
    dg_space *space; /* whose cells are the nodes; NULL for a coarse matrix */
    dg_graph graph;
    dg_index *offsets;   /* [nodes + 1]: the first unknown of each */
    dg_index *positions; /* [blocks + 1]: the first value of each */
    double *values;
    bool is_saddle_point; /* some field is a multiplier, with next to nothing on the diagonal */
    uint64_t pattern;     /* a hash of all but the values */
};

/* Takes ownership of the graph, and copies the offsets. */
dg_matrix *dg_matrix_from_graph(dg_graph graph, const dg_index *offsets, dg_error *error);

/* The block that couples two nodes, or -1. */
int dg_matrix_find(const dg_matrix *matrix, int row, int column);

void dg_matrix_transpose(dg_matrix *matrix);

/* y = start + scale A x. `start` may be NULL for zero, or y itself. */
void dg_matrix_multiply(const dg_matrix *matrix, const double *x, double scale, const double *start,
                        double *y);

static inline int dg_node_size(const dg_matrix *matrix, int node)
{
    return (int)(matrix->offsets[node + 1] - matrix->offsets[node]);
}

static inline double *dg_block_values(const dg_matrix *matrix, int block)
{
    return matrix->values + matrix->positions[block];
}

#endif
