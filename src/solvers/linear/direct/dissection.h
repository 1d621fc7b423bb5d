#ifndef DG_SOLVERS_LINEAR_DIRECT_DISSECTION_H
#define DG_SOLVERS_LINEAR_DIRECT_DISSECTION_H

#include "core/mesh/graph.h"

/* The nodes of a symmetric graph, in an order of elimination that makes little fill. The caller frees it. */
int *dg_nested_dissection(const dg_graph *graph, dg_error *error);

#endif
