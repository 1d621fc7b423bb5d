#ifndef DG_SOLVERS_LINEAR_DIRECT_SEPARATOR_H
#define DG_SOLVERS_LINEAR_DIRECT_SEPARATOR_H

#include "core/memory.h"

/* As dg_graph, but no node is its own neighbour and they come in any order. */
typedef struct dg_weighted_graph {
    int count;
    int *starts, *neighbours;
    int *weights, *strengths; /* of the nodes and of the edges */
} dg_weighted_graph;

/* Zeroed, with room for this many edges; `starts` is NULL on failure. */
dg_weighted_graph dg_weighted_graph_create(int count, int edges, dg_arena *memory, dg_error *error);

enum { DG_SEPARATOR = 2 };

/* The side of each node: 0, 1 or DG_SEPARATOR. No edge joins 0 to 1, the two weigh about the same, and the
 * separator is light. */
unsigned char *dg_find_separator(const dg_weighted_graph *graph, dg_arena *memory, dg_error *error);

#endif
