/* The nodes of the continuous functions of some degree on a mesh. */
#ifndef DG_CORE_MESH_NODES_H
#define DG_CORE_MESH_NODES_H

#include "core/mesh/mesh.h"

typedef struct dg_share {
    int node;
    double weight;
} dg_share;

/* A point of a cell's lattice, as cell * stride + its position in dg_lattice. */
typedef int dg_lattice_point;

typedef struct dg_nodes {
    int degree, stride;
    DG_LIST(dg_lattice_point) places; /* by node: one of its points */

    /* The value at a point is the sum of its shares. It has several only on a hanging face. */
    struct dg_run_of_shares {
        int first, count;
    } * points;
    DG_LIST(dg_share) shares;
} dg_nodes;

/* Free the result whether or not it fails. */
dg_nodes dg_mesh_nodes(const dg_mesh *mesh, int degree, dg_error *error);
void dg_nodes_free(dg_nodes *nodes);

#endif
