/* The nodes that an incomplete element lacks, by blending its edges. With the shape functions N of the
 * corners,
 *
 *     x = sum_i N_i x_i + sum_edges (N_i N_j / b) d(t) / (t (1 - t)),    t = (1 + (N_j - N_i) / b) / 2,
 *
 * where d(t) is the offset of the edge from its chord, from corner i at t = 0 to corner j at t = 1, and b is
 * the edge's blending factor. On a quadrilateral, or such a face, this is the Coons patch. */
#include "io/draft/build.h"

/* It is 1 on the edge. It falls linearly along each axis of the cell that is an interval across the edge. */
static double blending_factor(dg_cell_type cell, int i, int j, const double *shape)
{
    enum { APEX = 4, TOP = 3 }; /* of a pyramid; the first corner of a prism's second triangle */
    switch (cell) {
    case DG_TRIANGLE:
    case DG_TETRAHEDRON:
        return 1;
    case DG_PYRAMID:
        return j == APEX ? 1 : (shape[i] + shape[j]) / (1 - shape[APEX]);
    case DG_PRISM:
        if ((i < TOP) == (j < TOP)) {
            const double *triangle = shape + (i < TOP ? 0 : TOP);
            return triangle[0] + triangle[1] + triangle[2];
        }
        return shape[i] + shape[j];
    default:
        return shape[i] + shape[j];
    }
}

/* At t, the Lagrange polynomial of the point k / degree among those strictly inside an edge. */
static double inner_lagrange(int degree, int k, double t)
{
    double value = 1;
    for (int other = 1; other < degree; other++)
        if (other != k)
            value *= (t * degree - other) / (k - other);
    return value;
}

/* Adds the edges' terms to the weights of the nodes. */
static void blend_edges(dg_element_type type, const double *shape, double *weights)
{
    const double negligible = 1e-12; /* a factor is 0 but for rounding, or else above 1 / degree^2 */
    const dg_reference *cell = &dg_references[type.cell];
    for (int edge = 0; edge < cell->edge_count; edge++) {
        const int i = cell->edges[edge][0], j = cell->edges[edge][1];
        const double b = blending_factor(type.cell, i, j, shape);
        if (b < negligible)
            continue;
        const double t = (1 + (shape[j] - shape[i]) / b) / 2;
        for (int k = 1; k < type.degree; k++) {
            const double t_k = (double)k / type.degree;
            const double weight =
                shape[i] * shape[j] / b * inner_lagrange(type.degree, k, t) / (t_k * (1 - t_k));
            weights[cell->corner_count + edge * (type.degree - 1) + k - 1] += weight;
            weights[i] -= weight * (1 - t_k);
            weights[j] -= weight * t_k;
        }
    }
}

double *dg_completion_matrix(dg_element_type type, dg_error *error)
{
    const int size = dg_basis_size(type.cell, type.degree), corners = dg_references[type.cell].corner_count;
    double *from_corners = dg_basis_from_lattice(type.cell, 1, error);
    double *matrix = dg_allocate((dg_index)(size - type.nodes) * type.nodes, sizeof *matrix, error);
    int lattice[DG_MAX_BASIS][3];
    dg_lattice(type.cell, type.degree, lattice);
    for (int node = type.nodes; matrix && node < size; node++) {
        double point[3], basis[DG_MAX_CORNERS], shape[DG_MAX_CORNERS] = {0};
        double *weights = matrix + (ptrdiff_t)(node - type.nodes) * type.nodes;
        for (int k = 0; k < 3; k++)
            point[k] = (double)lattice[node][k] / type.degree;
        dg_basis_evaluate(type.cell, 1, point, basis, 0);
        for (int corner = 0; corner < corners; corner++) {
            for (int i = 0; i < corners; i++)
                shape[corner] += basis[i] * from_corners[i * corners + corner];
            weights[corner] = shape[corner];
        }
        blend_edges(type, shape, weights);
    }
    free(from_corners);
    return matrix;
}
