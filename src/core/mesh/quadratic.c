#include "core/mesh/quadratic.h"

#include <math.h>
#include <string.h>

/* The spacing d of the points. The gradient errs by d^2 and the Hessian by eps / d^2, so this balances them.
 */
static const double spacing = 1e-4;

/* m(x + y) = m(x) + g . y + y . H y / 2 */
typedef struct model {
    int dim;
    const double *x;
    double g[3], h[3][3];
} model;

/* The quadratic lattice of the unit simplex, shrunk towards x: b, then b + d e_i, then b + d (e_i + e_j) for
 * j <= i, with b = (1 - 2d) x. Every reference cell is convex and holds that simplex. */
int dg_model_points(int dim, const double x[3], double points[DG_MAX_MODEL_POINTS][3])
{
    int count = 1 + dim;
    for (int i = 0; i < DG_MAX_MODEL_POINTS; i++)
        for (int k = 0; k < 3; k++)
            points[i][k] = (1 - 2 * spacing) * x[k];
    for (int i = 0; i < dim; i++) {
        points[1 + i][i] += spacing;
        for (int j = 0; j <= i; j++, count++) {
            points[count][i] += spacing;
            points[count][j] += spacing;
        }
    }
    return count;
}

/* H_ij = (f_ij - f_i - f_j + f_b) / d^2, and g_i = (f_i - f_b) / d - d H_ii / 2 + (H (x - b))_i. */
static model fit(int dim, const double x[3], const double *f)
{
    model m = {dim, x, .g = {0}};
    for (int i = 0, next = 1 + dim; i < dim; i++)
        for (int j = 0; j <= i; j++)
            m.h[i][j] = m.h[j][i] = ((f[next++] - f[1 + i]) - (f[1 + j] - f[0])) / (spacing * spacing);
    for (int i = 0; i < dim; i++) {
        m.g[i] = (f[1 + i] - f[0]) / spacing - spacing * m.h[i][i] / 2;
        for (int j = 0; j < dim; j++)
            m.g[i] += m.h[i][j] * 2 * spacing * x[j];
    }
    return m;
}

/* v . (g + share H (point - x)) */
static double slope_along(const model *m, const double v[3], const double point[3], double share)
{
    double sum = 0;
    for (int i = 0; i < m->dim; i++) {
        sum += v[i] * m->g[i];
        for (int j = 0; j < m->dim; j++)
            sum += share * v[i] * m->h[i][j] * (point[j] - m->x[j]);
    }
    return sum;
}

/* Moves the point along the axes A to where the model is stationary: by A z, with A^T H A z = -A^T grad m. */
static void find_stationary(const model *m, int count, double axes[3][3], double point[3])
{
    double reduced[3][3] = {{0}}, inverse[3][3], slopes[3];
    for (int a = 0; a < count; a++) {
        slopes[a] = slope_along(m, axes[a], point, 1);
        for (int b = 0; b < count; b++)
            for (int k = 0; k < 9; k++)
                reduced[a][b] += axes[a][k / 3] * m->h[k / 3][k % 3] * axes[b][k % 3];
    }
    dg_invert_small(count, reduced, inverse);
    for (int a = 0; a < count; a++)
        for (int b = 0; b < count; b++)
            for (int k = 0; k < 3; k++)
                point[k] -= axes[a][k] * inverse[a][b] * slopes[b];
}

/* Tries the stationary point in the span of count + 1 corners, or with NULL in the whole cell. */
static void try_part(const model *m, dg_cell_type type, int count, const int *corners, double *gain,
                     double peak[3])
{
    const dg_reference *cell = &dg_references[type];
    double point[3] = {0}, axes[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    for (int k = 0; corners && k < 3; k++) {
        point[k] = cell->corners[corners[0]][k];
        for (int a = 0; a < count; a++)
            axes[a][k] = cell->corners[corners[a + 1]][k] - point[k];
    }
    if (count)
        find_stationary(m, count, axes, point);
    const double move[3] = {point[0] - m->x[0], point[1] - m->x[1], point[2] - m->x[2]};
    const double own = slope_along(m, move, point, 0.5);
    if (isfinite(own) && own > *gain && dg_reference_excess(type, point) <= 1e-15) {
        *gain = own;
        memcpy(peak, point, sizeof point);
    }
}

/* The greatest value on a polytope is at a corner, or is stationary within an edge, a face or the inside. */
double dg_model_peak(dg_cell_type type, const double x[3], const double *values, double peak[3])
{
    const dg_reference *cell = &dg_references[type];
    const model m = fit(cell->dim, x, values);
    double gain = 0;
    memcpy(peak, x, 3 * sizeof *x);
    for (int i = 0; i < cell->corner_count; i++)
        try_part(&m, type, 0, &i, &gain, peak);
    for (int i = 0; cell->dim > 1 && i < cell->edge_count; i++)
        try_part(&m, type, 1, cell->edges[i], &gain, peak);
    for (int i = 0; cell->dim > 2 && i < cell->face_count; i++)
        try_part(&m, type, 2, cell->faces[i].corners, &gain, peak);
    try_part(&m, type, cell->dim, NULL, &gain, peak);
    return gain;
}
