/* Tells the components that are carried along from those that diffuse. */
#include "solvers/linear/multigrid/coarsening.h"

#include <math.h>

/* The nodes of a continuous level whose rows and columns have all their parts on this rank. */
static bool *find_inner_nodes(const dg_mesh *mesh, const dg_nodes *nodes, const dg_graph *graph,
                              dg_error *error)
{
    bool *is_outer = dg_nodes_of_cells(nodes, mesh->cell_count, dg_cells_and_ghosts(mesh), error);
    bool *is_inner = dg_allocate(nodes->places.count, sizeof *is_inner, error);
    for (int node = 0; is_inner && node < nodes->places.count; node++) {
        is_inner[node] = !is_outer[node];
        for (int b = graph->starts[node]; b < graph->starts[node + 1]; b++)
            is_inner[node] &= graph->neighbours[b] >= nodes->places.count || !is_outer[graph->neighbours[b]];
    }
    free(is_outer);
    return is_inner;
}

/* Whether convection, the antisymmetric part, outweighs the diagonal in one entry of a node's blocks:
 *
 *     |a_ii| <= sum over j of |a_ij - a_ji| / 4,
 *
 * which in 1D is a cell Peclet number |b| h / k of 4 or more. */
static bool is_carried(const dg_matrix *matrix, int node_count, int node, int entry)
{
    double margin = 0;
    for (int b = matrix->graph.starts[node];
         b < matrix->graph.starts[node + 1] && matrix->graph.neighbours[b] < node_count; b++) {
        const int other = matrix->graph.neighbours[b];
        const double own = dg_block_values(matrix, b)[entry];
        margin +=
            other == node
                ? fabs(own)
                : -0.25 * fabs(own - dg_block_values(matrix, dg_matrix_find(matrix, other, node))[entry]);
    }
    return !(margin > 0);
}

bool dg_find_convection(const dg_coarse_space *coarse, const dg_matrix *matrix, bool *carried,
                        dg_error *error)
{
    const dg_mesh *mesh = coarse->space->mesh;
    const int nodes = coarse->nodes.places.count;
    bool *is_inner = matrix ? find_inner_nodes(mesh, &coarse->nodes, &matrix->graph, error) : NULL,
         any = false;
    for (int c = 0, unknown = 0; !error->status && c < coarse->space->component_count; c++) {
        if (coarse->is_piecewise[c])
            continue;
        enum { RARE = 20 }; /* Up to one node in this many may be carried, as at an outflow. */
        dg_index excess = 0;
        for (int node = 0; node < nodes; node++) {
            if (!is_inner[node])
                continue;
            const int diagonal_entry = unknown * (dg_node_size(matrix, node) + 1);
            excess += RARE * is_carried(matrix, nodes, node, diagonal_entry) - 1;
        }
        unknown++;
        any |= carried[c] = dg_total(mesh->communicator, excess, error) > 0;
    }
    free(is_inner);
    return any;
}
