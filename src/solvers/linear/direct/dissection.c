/* Nested dissection: a separator cuts the graph in two, and is eliminated after both halves, which are
 * ordered in the same way. It is here, and not taken from METIS, because that reseeds rand() and replaces
 * signal handlers. */
#include "solvers/linear/direct/dissection.h"

#include "solvers/linear/direct/separator.h"

#include <string.h>

/* In a part this small the order hardly matters. */
enum { LEAF_SIZE = 3 };

typedef struct dissection {
    const dg_graph *graph;
    int *places; /* by node: its number in the part in hand, and else -1 */
    dg_arena memory;
    dg_error *error;
} dissection;

static dg_weighted_graph subgraph(dissection *d, int count, const int *nodes)
{
    const dg_graph *graph = d->graph;
    int edges = 0;
    for (int i = 0; i < count; i++) {
        d->places[nodes[i]] = i;
        edges += graph->starts[nodes[i] + 1] - graph->starts[nodes[i]];
    }
    const dg_weighted_graph part = dg_weighted_graph_create(count, edges, &d->memory, d->error);
    for (int i = 0, next = 0; part.starts && i < count; part.starts[++i] = next) {
        part.weights[i] = 1;
        for (int e = graph->starts[nodes[i]]; e < graph->starts[nodes[i] + 1]; e++)
            if (d->places[graph->neighbours[e]] >= 0 && graph->neighbours[e] != nodes[i]) {
                part.neighbours[next] = d->places[graph->neighbours[e]];
                part.strengths[next++] = 1;
            }
    }
    for (int i = 0; i < count; i++)
        d->places[nodes[i]] = -1;
    return part;
}

static void dissect(dissection *d, int count, int *nodes)
{
    if (count <= LEAF_SIZE)
        return;
    dg_arena_reset(&d->memory);
    const dg_weighted_graph part = subgraph(d, count, nodes);
    const unsigned char *sides = dg_find_separator(&part, &d->memory, d->error);
    int *sorted = dg_arena_allocate(&d->memory, count, sizeof *sorted, d->error),
        sizes[DG_SEPARATOR + 1] = {0};
    if (!sorted)
        return;
    for (int side = 0, next = 0; side <= DG_SEPARATOR; side++)
        for (int i = 0; i < count; i++)
            if (sides[i] == side) {
                sorted[next++] = nodes[i];
                sizes[side]++;
            }
    memcpy(nodes, sorted, (size_t)count * sizeof *nodes);
    if (sizes[0] == count || sizes[1] == count)
        return;
    dissect(d, sizes[0], nodes);
    dissect(d, sizes[1], nodes + sizes[0]);
}

int *dg_nested_dissection(const dg_graph *graph, dg_error *error)
{
    dissection d = {graph, dg_allocate(graph->count, sizeof(int), error), .error = error};
    int *order = dg_allocate(graph->count, sizeof *order, error);
    for (int i = 0; order && i < graph->count; i++) {
        order[i] = i;
        d.places[i] = -1;
    }
    if (order)
        dissect(&d, graph->count, order);
    free(d.places);
    dg_arena_free(&d.memory);
    return order;
}
