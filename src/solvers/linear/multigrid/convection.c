/* How far convection outweighs diffusion, as the matrix of the continuous functions of degree 1 shows it. */
#include "solvers/linear/multigrid/coarse_solver.h"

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
            is_inner[node] &= !is_outer[graph->neighbours[b]];
    }
    free(is_outer);
    return is_inner;
}

/* The cell Peclet number of one entry of a node's blocks, which in 1D is |b| h / k:
 *
 *     the sum over j of |a_ij - a_ji| / |a_ii|. */
static double peclet_number(const dg_matrix *matrix, int node, int entry)
{
    double odd = 0, diagonal = 0;
    for (int b = matrix->graph.starts[node]; b < matrix->graph.starts[node + 1]; b++) {
        const int other = matrix->graph.neighbours[b];
        const double own = dg_block_values(matrix, b)[entry];
        if (other == node)
            diagonal = fabs(own);
        else
            odd += fabs(own - dg_block_values(matrix, dg_matrix_find(matrix, other, node))[entry]);
    }
    return diagonal > 0 ? odd / diagonal : HUGE_VAL;
}

dg_regime dg_find_regime(const dg_coarse_space *coarse, const dg_matrix *matrix, dg_error *error)
{
    const double carrying = 4; /* the Peclet number from which a component is carried */
    const double flowing = 2;  /* and from which aggregates need stabilising */
    const double rare = 0.05;  /* This share of the nodes may be unlike the others, as at an outflow. */
    const dg_mesh *mesh = coarse->space->mesh;
    /* The Peclet number grows with the spacing, which on the coarsest level is this many cells. */
    const double spacing = fmax(
        pow((double)mesh->total_cells * coarse->count / (double)dg_direct_limit(coarse), 1.0 / mesh->dim), 1);
    bool *is_inner = matrix ? find_inner_nodes(mesh, &coarse->nodes, &matrix->graph, error) : NULL;
    bool all_carried = true, any_flows = false;
    for (int c = 0; c < coarse->count; c++) {
        double excesses[2] = {0, 0}; /* of the nodes where it is carried, here and on the coarsest level */
        for (int node = 0; is_inner && node < coarse->nodes.places.count; node++) {
            if (!is_inner[node])
                continue;
            const double peclet = peclet_number(matrix, node, c * (coarse->count + 1));
            excesses[0] += (peclet >= carrying) - rare;
            excesses[1] += (peclet * spacing >= flowing) - rare;
        }
        dg_reduce(mesh->communicator, DG_SUM, 2, excesses, error);
        all_carried &= excesses[0] > 0;
        any_flows |= excesses[1] > 0;
    }
    free(is_inner);
    return all_carried ? DG_TRANSPORT : any_flows ? DG_FLOW : DG_DIFFUSION;
}
