/* The graph of the cells. */
#ifndef DG_CORE_MESH_GRAPH_H
#define DG_CORE_MESH_GRAPH_H

#include "core/mesh/mesh.h"

/* The neighbours of node i are neighbours[starts[i]] up to neighbours[starts[i + 1]], rising, itself
 * included. Those from `count` on are ghosts, which have no rows. */
typedef struct dg_graph {
    int count;
    int *starts, *neighbours;
} dg_graph;

dg_graph dg_mesh_graph(const dg_mesh *mesh, dg_error *error);
dg_graph dg_graph_of_loops(int count, dg_error *error); /* Each node has only itself. */
void dg_graph_free(dg_graph *graph);

/* Sorts one node's list. It is quick if that is short, or nearly in order. */
void dg_sort_neighbours(int *items, int count);

/* The place in `neighbours` of one of a node's, or -1; and the node whose list has a place. */
int dg_graph_find(const dg_graph *graph, int node, int neighbour);
int dg_graph_row_of(const dg_graph *graph, int place);

/* The nodes in breadth-first order from a remote one, so that each is near its neighbours. The caller frees
 * it. */
int *dg_graph_front_order(const dg_graph *graph, dg_error *error);

/* By node: which of `count` equal slabs of that order it is in. The caller frees it. */
int *dg_graph_parts(const dg_graph *graph, int count, dg_error *error);

#endif
