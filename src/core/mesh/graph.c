#include "core/mesh/graph.h"

/* Inserts into a rising list unless it is there. */
static void insert(int *list, int *count, int node)
{
    for (int i = 0; i < *count; i++)
        if (list[i] == node)
            return;
    int place = (*count)++;
    for (; place > 0 && list[place - 1] > node; place--)
        list[place] = list[place - 1];
    list[place] = node;
}

dg_graph dg_mesh_graph(const dg_mesh *mesh, dg_error *error)
{
    dg_graph graph = {mesh->cell_count, dg_allocate(mesh->cell_count + 1, sizeof(int), error),
                      dg_allocate(mesh->cell_count + 2 * (dg_index)mesh->faces.count, sizeof(int), error)};
    int *counts = dg_allocate(mesh->cell_count, sizeof *counts, error);
    if (!counts) {
        dg_graph_free(&graph);
        return graph;
    }
    const dg_mesh_face *faces = mesh->faces.items, *end = faces + mesh->faces.count;
    for (const dg_mesh_face *face = faces; face < end; face++)
        for (int side = 0; side < 2 && !dg_on_boundary(face); side++)
            if (face->cells[side] < graph.count)
                graph.starts[face->cells[side] + 1]++;
    for (int cell = 0; cell < graph.count; cell++) {
        graph.starts[cell + 1] += graph.starts[cell] + 1;
        insert(graph.neighbours + graph.starts[cell], &counts[cell], cell);
    }
    for (const dg_mesh_face *face = faces; face < end; face++)
        for (int side = 0; side < 2 && !dg_on_boundary(face); side++)
            if (face->cells[side] < graph.count)
                insert(graph.neighbours + graph.starts[face->cells[side]], &counts[face->cells[side]],
                       face->cells[1 - side]);

    int used = 0; /* Cells that meet twice, across a periodic face, left gaps. */
    for (int cell = 0; cell < graph.count; cell++) {
        const int first = graph.starts[cell];
        graph.starts[cell] = used;
        for (int i = 0; i < counts[cell]; i++)
            graph.neighbours[used++] = graph.neighbours[first + i];
    }
    graph.starts[graph.count] = used;
    free(counts);
    return graph;
}

dg_graph dg_graph_of_loops(int count, dg_error *error)
{
    dg_graph graph = {count, dg_allocate(count + 1, sizeof(int), error),
                      dg_allocate(count, sizeof(int), error)};
    for (int node = 0; !error->status && node < count; node++)
        graph.starts[node + 1] = (graph.neighbours[node] = node) + 1;
    return graph;
}

void dg_graph_free(dg_graph *graph)
{
    free(graph->starts);
    free(graph->neighbours);
    *graph = (dg_graph){0};
}

/* Lists the component of `seed` from order[count] on, marking it with `visit`, and returns the new count. */
static int flood(const dg_graph *graph, int seed, char visit, char *visits, int *order, int count)
{
    visits[seed] = visit;
    order[count] = seed;
    for (int next = count++; next < count; next++)
        for (int i = graph->starts[order[next]]; i < graph->starts[order[next] + 1]; i++)
            if (graph->neighbours[i] < graph->count && visits[graph->neighbours[i]] != visit) {
                visits[graph->neighbours[i]] = visit;
                order[count++] = graph->neighbours[i];
            }
    return count;
}

void dg_sort_neighbours(int *items, int count)
{
    for (int i = 1; i < count; i++) {
        const int item = items[i];
        int place = i;
        for (; place > 0 && items[place - 1] > item; place--)
            items[place] = items[place - 1];
        items[place] = item;
    }
}

int *dg_graph_front_order(const dg_graph *graph, dg_error *error)
{
    char *visits = dg_allocate(graph->count, 1, error);
    int *order = dg_allocate(graph->count, sizeof *order, error);
    for (int seed = 0, count = 0; order && seed < graph->count; seed++) {
        if (visits[seed])
            continue;
        int end = flood(graph, seed, 1, visits, order, count);
        end = flood(graph, order[end - 1], 2, visits, order, count);
        count = flood(graph, order[end - 1], 3, visits, order, count);
    }
    free(visits);
    return order;
}

int *dg_graph_parts(const dg_graph *graph, int count, dg_error *error)
{
    int *order = count > 1 ? dg_graph_front_order(graph, error) : NULL;
    int *parts = dg_allocate(graph->count, sizeof *parts, error);
    for (dg_index i = 0; order && parts && i < graph->count; i++)
        parts[order[i]] = (int)(i * count / graph->count);
    free(order);
    return parts;
}

/* The last index below `count` whose item is at most `sought`, in a rising list. */
static int last_up_to(const int *items, int count, int sought)
{
    int low = 0;
    for (; count > 1; count -= count / 2)
        low += items[low + count / 2] <= sought ? count / 2 : 0;
    return low;
}

int dg_graph_find(const dg_graph *graph, int node, int neighbour)
{
    const int first = graph->starts[node], count = graph->starts[node + 1] - first;
    const int place = first + last_up_to(graph->neighbours + first, count, neighbour);
    return count && graph->neighbours[place] == neighbour ? place : -1;
}

int dg_graph_row_of(const dg_graph *graph, int place)
{
    return last_up_to(graph->starts, graph->count, place);
}
