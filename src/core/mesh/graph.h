/* The graph of the cells, and the shared corners, for those who need more than a list of faces. */
#ifndef DG_CORE_MESH_GRAPH_H
#define DG_CORE_MESH_GRAPH_H

#include "core/mesh/mesh.h"

/* The neighbours of node i are neighbours[starts[i]] up to neighbours[starts[i + 1]], rising, itself
 * included. */
typedef struct dg_graph {
    int count;
    int *starts, *neighbours;
} dg_graph;

dg_graph dg_mesh_graph(const dg_mesh *mesh, dg_error *error);
void dg_graph_free(dg_graph *graph);

/* The nodes in breadth-first order from a remote one, so that each is near its neighbours. The caller frees
 * it. */
int *dg_graph_front_order(const dg_graph *graph, dg_error *error);

/* A number for each corner of each cell, as [cells][DG_MAX_CORNERS], equal where corners meet across faces. A
 * hanging corner is shared only among the finer cells. The caller frees it. */
int *dg_mesh_vertices(const dg_mesh *mesh, int *vertex_count, dg_error *error);

#endif
