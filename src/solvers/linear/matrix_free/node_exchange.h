/* Several ranks may have a node. One owns it, and the others have copies. */
#ifndef DG_SOLVERS_LINEAR_MATRIX_FREE_NODE_EXCHANGE_H
#define DG_SOLVERS_LINEAR_MATRIX_FREE_NODE_EXCHANGE_H

#include "core/mesh/nodes.h"

/* For vectors with `width` numbers at each node. */
typedef struct dg_node_exchange {
    dg_communicator *ranks;
    int width, message_count;
    struct dg_shared_nodes {
        DG_LIST(int) nodes; /* rank by rank */
        dg_message *messages;
        float *values;
    } copies, originals; /* The second lists a node once for each of its copies. */
} dg_node_exchange;

/* It is collective. Free the result whether or not it fails. */
dg_node_exchange dg_node_exchange_create(dg_communicator *ranks, const dg_nodes *nodes, int width,
                                         dg_error *error);
void dg_node_exchange_free(dg_node_exchange *self);

/* Neither of these meets. The first sets the copies to their originals. The second is its transpose: it adds
 * them to their originals, and leaves them zero. */
void dg_update_copies(const dg_node_exchange *self, float *vector);
void dg_collect_copies(const dg_node_exchange *self, float *vector);

#endif
