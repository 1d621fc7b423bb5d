/* The matrices that take a function from one basis to another. */
#include "core/dense.h"
#include "core/mesh/basis.h"
#include "core/mesh/quadrature.h"

#include <math.h>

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

/* What vanishes by symmetry or degree must be exactly 0, or far from the origin flat cells would bend. */
static double *without_rounding(double *matrix, int size)
{
    const double rounding = 1e-13; /* The bases are orthonormal, so the entries are of order 1. */
    for (int i = 0; matrix && i < size; i++)
        if (fabs(matrix[i]) < rounding)
            matrix[i] = 0;
        else if (i == 0)
            matrix[i] = 1; /* The first function of both bases is the constant 1. */
    return matrix;
}

/* The L2 projection: entry (i, j) is the mean on the child of its function i times the parent's j. */
double *dg_basis_to_child(dg_cell_type type, int degree, int child, dg_error *error)
{
    const int rational_surplus = 24; /* The poles are a child's height away, so this leaves only rounding. */
    const dg_placement placement = dg_child_placement(type, child);
    const int rows = dg_basis_size(placement.from, degree), columns = dg_basis_size(type, degree);
    dg_rule *rule =
        dg_gauss_rule(placement.from, 2 * degree + (type == DG_PYRAMID ? rational_surplus : 0), error);
    double *matrix = dg_allocate((dg_index)rows * columns, sizeof *matrix, error);
    for (int q = 0; matrix && q < rule->count; q++) {
        double in_parent[3], own[DG_MAX_BASIS], parents[DG_MAX_BASIS];
        dg_place(&placement, rule->points[q].at, in_parent);
        dg_basis_evaluate(placement.from, degree, rule->points[q].at, own, 0);
        dg_basis_evaluate(type, degree, in_parent, parents, 0);
        const double weight = rule->points[q].weight / dg_references[placement.from].measure;
        for (int i = 0; i < rows; i++)
            for (int j = 0; j < columns; j++)
                matrix[i * columns + j] += weight * own[i] * parents[j];
    }
    free(rule);
    return without_rounding(matrix, rows * columns);
}

double *dg_shape_to_child(dg_cell_type type, int degree, int child, dg_error *error)
{
    if (type != DG_PYRAMID)
        return dg_basis_to_child(type, degree, child, error);
    const dg_placement placement = dg_child_placement(type, child);
    const int rows = dg_basis_size(placement.from, degree), columns = dg_basis_size(type, degree);
    double *from_lattice = dg_basis_from_lattice(placement.from, degree, error);
    dg_rule *lattice = dg_lattice_rule(placement.from, degree, error);
    double *matrix = dg_allocate((dg_index)rows * columns, sizeof *matrix, error);
    for (int q = 0; matrix && q < rows; q++) {
        double in_parent[3], parents[DG_MAX_BASIS];
        dg_place(&placement, lattice->points[q].at, in_parent);
        dg_basis_evaluate(type, degree, in_parent, parents, 0);
        for (int i = 0; i < rows; i++)
            for (int j = 0; j < columns; j++)
                matrix[i * columns + j] += from_lattice[i * rows + q] * parents[j];
    }
    free(from_lattice);
    free(lattice);
    return without_rounding(matrix, rows * columns);
}

void dg_basis_convert(const double *matrix, int rows, int columns, int repeats, const double *in, double *out)
{
    for (int r = 0; r < repeats; r++, in += columns)
        for (int i = 0; i < rows; i++) {
            double sum = 0;
            for (int j = 0; j < columns; j++)
                sum += matrix[i * columns + j] * in[j];
            *out++ = sum;
        }
}
