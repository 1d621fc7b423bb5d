/* The matrix for continuous functions of degree 1, added up from the cells' as in any finite element code. It
 * is what dg_galerkin would make of them, in a fraction of the time. */
#include "solvers/linear/multigrid/coarsening.h"

/* A vertex on which one corner of a cell depends. */
typedef struct corner_share {
    int corner, vertex;
    double weight;
} corner_share;

typedef struct assembly {
    const dg_matrix *blocks;
    int components, corners;
    int *starts; /* by cell and ghost: its first share */
    DG_LIST(corner_share) shares;
} assembly;

#define EACH_SHARE(share, a, cell)                                          \
    for (const corner_share *share = (a)->shares.items + (a)->starts[cell]; \
         share < (a)->shares.items + (a)->starts[(cell) + 1]; share++)

static void list_shares(assembly *a, const dg_mesh *mesh, const dg_nodes *vertices, dg_error *error)
{
    const dg_reference *reference = &dg_references[mesh->usual_type];
    a->starts = dg_allocate(dg_cells_and_ghosts(mesh) + 1, sizeof *a->starts, error);
    for (int cell = 0; !error->status && cell < dg_cells_and_ghosts(mesh);
         a->starts[++cell] = a->shares.count)
        for (int i = 0; i < a->corners; i++) {
            const struct dg_run_of_shares run = vertices->points[cell * vertices->stride + i];
            const int *at = reference->corners[i];
            for (const dg_share *share = vertices->shares.items + run.first;
                 share < vertices->shares.items + run.first + run.count; share++)
                DG_PUSH(a->shares,
                        ((corner_share){at[0] + 2 * at[1] + 4 * at[2], share->node, share->weight}), error);
        }
}

/* The own cells that depend on each vertex, once for each share. */
static dg_graph cells_of_vertices(const assembly *a, int count, dg_error *error)
{
    const int cells = a->blocks->graph.count;
    dg_graph graph = {count, dg_allocate(count + 2, sizeof(int), error),
                      dg_allocate(a->shares.count, sizeof(int), error)};
    if (error->status)
        return graph;
    for (int i = 0; i < a->starts[cells]; i++)
        graph.starts[a->shares.items[i].vertex + 2]++;
    for (int vertex = 0; vertex < count; vertex++)
        graph.starts[vertex + 2] += graph.starts[vertex + 1];
    for (int cell = 0; cell < cells; cell++)
        EACH_SHARE(share, a, cell)
    graph.neighbours[graph.starts[share->vertex + 1]++] = cell;
    return graph;
}

static dg_graph vertex_graph(const assembly *a, const dg_graph *supports, dg_error *error)
{
    const dg_graph *cells = &a->blocks->graph;
    int *starts = dg_allocate(supports->count + 1, sizeof *starts, error),
        *seen = dg_allocate(supports->count, sizeof *seen, error);
    DG_LIST(int) neighbours = {0};
    for (int vertex = 0; !error->status && vertex < supports->count; starts[++vertex] = neighbours.count) {
        for (int s = supports->starts[vertex]; s < supports->starts[vertex + 1]; s++)
            for (int b = cells->starts[supports->neighbours[s]];
                 b < cells->starts[supports->neighbours[s] + 1]; b++)
                EACH_SHARE(share, a, cells->neighbours[b])
        if (seen[share->vertex] <= vertex && DG_PUSH(neighbours, share->vertex, error))
            seen[share->vertex] = vertex + 1;
        if (neighbours.items)
            dg_sort_neighbours(neighbours.items + starts[vertex], neighbours.count - starts[vertex]);
    }
    free(seen);
    return (dg_graph){supports->count, starts, neighbours.items};
}

/* Adds one corner's rows of a cell's blocks to the row of a vertex. `places` has that row's blocks, by
 * vertex. */
static void add_corner(const assembly *a, int cell, const corner_share *row, const int *places,
                       dg_matrix *sum)
{
    const ptrdiff_t count = a->components, size = count * a->corners;
    for (int b = a->blocks->graph.starts[cell]; b < a->blocks->graph.starts[cell + 1]; b++)
        EACH_SHARE(column, a, a->blocks->graph.neighbours[b])
        {
            const double *in = dg_block_values(a->blocks, b) + column->corner * size + row->corner;
            double *out = dg_block_values(sum, places[column->vertex]);
            for (ptrdiff_t c = 0; c < count; c++)
                for (ptrdiff_t r = 0; r < count; r++)
                    out[c * count + r] += row->weight * column->weight * in[(c * size + r) * a->corners];
        }
}

static void add_rows(const assembly *a, const dg_graph *supports, int *places, dg_matrix *sum)
{
    for (int vertex = 0; vertex < supports->count; vertex++) {
        for (int b = sum->graph.starts[vertex]; b < sum->graph.starts[vertex + 1]; b++)
            places[sum->graph.neighbours[b]] = b;
        for (int s = supports->starts[vertex]; s < supports->starts[vertex + 1]; s++) {
            const int cell = supports->neighbours[s];
            if (s > supports->starts[vertex] && cell == supports->neighbours[s - 1])
                continue;
            EACH_SHARE(share, a, cell)
            if (share->vertex == vertex)
                add_corner(a, cell, share, places, sum);
        }
    }
}

dg_matrix *dg_vertex_matrix(const dg_coarse_space *linear, const dg_matrix *blocks, dg_error *error)
{
    const int count = linear->nodes.places.count;
    assembly a = {blocks, linear->space->component_count, .corners = linear->nodes.stride};
    list_shares(&a, linear->space->mesh, &linear->nodes, error);
    dg_graph supports = cells_of_vertices(&a, count, error);
    int *places = dg_allocate(count, sizeof *places, error);
    dg_index *offsets = dg_allocate(count + 1, sizeof *offsets, error);
    for (int vertex = 0; offsets && vertex <= count; vertex++)
        offsets[vertex] = (dg_index)vertex * a.components;
    dg_matrix *sum = dg_zero_matrix(vertex_graph(&a, &supports, error), offsets, error);
    if (sum)
        add_rows(&a, &supports, places, sum);
    free(offsets);
    free(places);
    dg_graph_free(&supports);
    free(a.starts);
    free(a.shares.items);
    dg_matrix *matrix = sum ? dg_without_empty_blocks(sum, error) : NULL;
    dg_matrix_destroy(sum);
    return matrix;
}
