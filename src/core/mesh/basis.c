#include "core/mesh/basis.h"

#include "core/lapack.h"
#include "core/mesh/quadrature.h"

#include <math.h>

int dg_basis_size(dg_cell_type type, int degree)
{
    const dg_reference *cell = &dg_references[type];
    int size = 1;
    for (int k = 0; k < cell->dim; k++)
        size = k < cell->simplex_dim ? size * (degree + k + 1) / (k + 1) : size * (degree + 1);
    return size;
}

/* Within the simplex the total degree rises, so that lower bases come first. */
static bool next_in_simplex(int dim, int degree, int along[3])
{
    int carried = 0;
    for (int k = 0; k < dim; k++) {
        carried += along[k];
        along[k] = 0;
        if (carried && k + 1 < dim) {
            along[0] = carried - 1;
            along[k + 1]++;
            return true;
        }
    }
    along[0] = dim && carried < degree ? carried + 1 : 0;
    return along[0];
}

bool dg_next_mode(dg_cell_type type, int degree, dg_mode *mode)
{
    const dg_reference *cell = &dg_references[type];
    if (next_in_simplex(cell->simplex_dim, degree, mode->along))
        return true;
    for (int k = cell->simplex_dim; k < cell->dim; k++) {
        if (++mode->along[k] <= degree)
            return true;
        mode->along[k] = 0;
    }
    return false;
}

int dg_mode_degree(dg_cell_type type, dg_mode mode)
{
    int degree = 0;
    for (int k = 0; k < 3; k++)
        degree =
            k < dg_references[type].simplex_dim ? degree + mode.along[k] : dg_larger(degree, mode.along[k]);
    return degree;
}

void dg_basis_subset(dg_cell_type type, int degree, int lower, int *positions)
{
    dg_mode mode = {{0}};
    for (int i = 0, more = true; more; i++, more = dg_next_mode(type, degree, &mode))
        if (dg_mode_degree(type, mode) <= lower)
            *positions++ = i;
}

/* The value of a polynomial, and its derivatives by its two arguments. */
typedef struct sample {
    double value, by_x, by_s;
} sample;

/* s^n P(x / s), with P the Jacobi polynomial of degree n for the weight (1 - x)^alpha. It has no pole at s =
 * 0. */
static sample scaled_jacobi(int n, double alpha, double x, double s)
{
    sample before = {1, 0, 0}, now = {((alpha + 2) * x + alpha * s) / 2, (alpha + 2) / 2, alpha / 2};
    for (int k = 2; k <= n; k++) {
        const double m = 2 * k + alpha, scale = 1 / (2 * k * (k + alpha) * (m - 2));
        const double a = (m - 1) * m * (m - 2) * scale, b = (m - 1) * alpha * alpha * scale;
        const double c = 2 * (k + alpha - 1) * (k - 1) * m * scale, linear = a * x + b * s;
        const sample next = {linear * now.value - c * s * s * before.value,
                             a * now.value + linear * now.by_x - c * s * s * before.by_x,
                             b * now.value + linear * now.by_s -
                                 c * s * (s * before.by_s + 2 * before.value)};
        before = now;
        now = next;
    }
    return n ? now : before;
}

/* result[0] is the value and the rest the gradient. */
static void evaluate_mode(const dg_reference *cell, dg_mode mode, const double point[3], double result[4])
{
    result[0] = 1;
    result[1] = result[2] = result[3] = 0;
    for (int axis = 0, below = 0; axis < cell->dim; below += mode.along[axis++]) {
        const bool in_simplex = axis < cell->simplex_dim;
        const int alpha = in_simplex ? 2 * below + axis : 0;
        double span = 1; /* of this axis, at the point's later coordinates */
        for (int k = axis + 1; k < cell->simplex_dim; k++)
            span -= point[k];
        const sample factor = scaled_jacobi(mode.along[axis], alpha, 2 * point[axis] - span, span);
        const double norm = sqrt((2 * mode.along[axis] + alpha + 1.0) / (in_simplex ? axis + 1 : 1));
        for (int k = 0; k < cell->dim; k++) {
            const double slope = k == axis                           ? 2 * factor.by_x
                                 : k > axis && k < cell->simplex_dim ? factor.by_x - factor.by_s
                                                                     : 0;
            result[1 + k] = norm * (result[1 + k] * factor.value + result[0] * slope);
        }
        result[0] *= norm * factor.value;
    }
}

void dg_basis_evaluate(dg_cell_type type, int degree, const double point[3], double *out, ptrdiff_t stride)
{
    const dg_reference *cell = &dg_references[type];
    dg_mode mode = {{0}};
    do {
        double result[4];
        evaluate_mode(cell, mode, point, result);
        for (int a = 0; a <= (stride ? cell->dim : 0); a++)
            out[a * stride] = result[a];
        out++;
    } while (dg_next_mode(type, degree, &mode));
}

double *dg_basis_from_lattice(dg_cell_type type, int degree, dg_error *error)
{
    const int size = dg_basis_size(type, degree);
    double *vandermonde = dg_allocate((dg_index)size * size, sizeof *vandermonde, error);
    double *inverse = dg_allocate((dg_index)size * size, sizeof *inverse, error);
    int *pivots = dg_allocate(size, sizeof *pivots, error);
    dg_rule *lattice = dg_lattice_rule(type, degree, error);
    if (lattice) {
        for (ptrdiff_t i = 0; i < size; i++) {
            dg_basis_evaluate(type, degree, lattice->points[i].at, vandermonde + i * size, 0);
            inverse[i * size + i] = 1;
        }
        dg_dense_solve(size, size, vandermonde, inverse, pivots);
    }
    free(vandermonde);
    free(pivots);
    free(lattice);
    if (!error->status)
        return inverse;
    free(inverse);
    return NULL;
}

double *dg_basis_to_child(dg_cell_type type, int degree, int child, dg_error *error)
{
    const int size = dg_basis_size(type, degree);
    const dg_placement placement = dg_child_placement(type, child);
    dg_rule *rule = dg_gauss_rule(type, 2 * degree, error);
    double *matrix = dg_allocate((dg_index)size * size, sizeof *matrix, error);
    for (int q = 0; matrix && q < rule->count; q++) {
        double in_parent[3], own[DG_MAX_BASIS], parents[DG_MAX_BASIS];
        dg_place(&placement, rule->points[q].at, in_parent);
        dg_basis_evaluate(type, degree, rule->points[q].at, own, 0);
        dg_basis_evaluate(type, degree, in_parent, parents, 0);
        const double weight = rule->points[q].weight / dg_references[type].measure;
        for (int i = 0; i < size; i++)
            for (int j = 0; j < size; j++)
                matrix[i * size + j] += weight * own[i] * parents[j];
    }
    /* What vanishes by symmetry or degree must be exactly 0, or far from the origin flat cells would bend. */
    for (int i = 0; matrix && i < size * size; i++)
        matrix[i] = fabs(matrix[i]) < 1e-13 ? 0 : i ? matrix[i] : 1;
    free(rule);
    return matrix;
}

void dg_basis_convert(const double *matrix, int size, int repeats, const double *in, double *out)
{
    for (int r = 0; r < repeats; r++, in += size)
        for (int i = 0; i < size; i++) {
            double sum = 0;
            for (int j = 0; j < size; j++)
                sum += matrix[i * size + j] * in[j];
            *out++ = sum;
        }
}
