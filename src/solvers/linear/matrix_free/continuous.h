/* Continuous functions of one degree on quadrilaterals or hexahedra, by their values at Lobatto's points.
 *
 * A *cell vector* has the values at the points of each cell and ghost, as [cell][component][point] with the
 * first axis fastest. A *node vector* has the components of each node side by side, and only those of the
 * nodes that this rank owns count. E takes a node vector to a cell vector.
 *
 * After the nodes comes room for *proxies*. A proxy is a weighted sum of nodes. It stands in at a hanging
 * point, or at a node to which another thread adds. */
#ifndef DG_SOLVERS_LINEAR_MATRIX_FREE_CONTINUOUS_H
#define DG_SOLVERS_LINEAR_MATRIX_FREE_CONTINUOUS_H

#include "solvers/linear/matrix_free/node_exchange.h"

typedef struct dg_continuous {
    const dg_mesh *mesh;
    int components, points; /* the second of a cell */
    int node_count;
    int part_count; /* Each thread has a run of the own cells. */
    int *indices;   /* by point of a cell or ghost: its node, or from node_count on its proxy */
    int *places;    /* by node: where its first component is in a cell vector, at one of its points */
    DG_LIST(struct dg_run_of_shares) proxies;
    DG_LIST(dg_share) shares;
    dg_node_exchange exchange;
} dg_continuous;

/* For nodes at Lobatto's points. It is collective. Free the result whether or not it fails. */
dg_continuous dg_continuous_create(const dg_mesh *mesh, const dg_nodes *nodes, int components, int threads,
                                   dg_error *error);
void dg_continuous_free(dg_continuous *self);

static inline dg_index dg_node_vector_size(const dg_continuous *self)
{
    return ((dg_index)self->node_count + self->proxies.count) * self->components;
}

/* cells = E nodes. It sets the entries of the node vector that do not count. */
void dg_expand(const dg_continuous *self, float *nodes, float *cells);

/* nodes += E^T cells, over the own cells. The entries of the node vector that do not count are zero before
 * and after. With `squared`, the entries of E are squared, which makes a diagonal of the cells' diagonals. */
void dg_condense(const dg_continuous *self, bool squared, const float *cells, float *nodes);

/* nodes = I cells, where I takes each node's values from one of its points; and cells = I^T nodes. */
void dg_take_samples(const dg_continuous *self, const float *cells, float *nodes);
void dg_place_samples(const dg_continuous *self, const float *nodes, float *cells);

#endif
