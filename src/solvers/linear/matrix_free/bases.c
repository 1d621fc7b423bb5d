#include "solvers/linear/matrix_free/bases.h"

#include "core/dense.h"

#include <math.h>

/* The default C of the penalty C p^2 / h. The eigenfunctions hardly depend on it. */
static const double model_penalty = 10;

/* Between Legendre's polynomials i and j on [0, 1], with phi_i(1) = sqrt(2i + 1) and phi_i'(1) = i (i + 1)
 * phi_i(1):
 *
 *     integral of phi_i' phi_j'  +  sum over both ends of (sigma phi_i phi_j - n (phi_i phi_j)' / 2). */
static double laplacian_entry(int degree, int i, int j)
{
    const int low = dg_smaller(i, j);
    const double on_faces = model_penalty * degree * degree - 0.5 * (i * (i + 1) + j * (j + 1));
    return (i + j) % 2 ? 0 : 2 * sqrt((2 * i + 1) * (2 * j + 1)) * (low * (low + 1) + on_faces);
}

/* Turns two rows or two columns by an angle. */
static void rotate(int size, double *a, double *b, ptrdiff_t stride, double angle)
{
    const double c = cos(angle), s = sin(angle);
    for (ptrdiff_t k = 0; k < size * stride; k += stride) {
        const double first = a[k];
        a[k] = c * first - s * b[k];
        b[k] = s * first + c * b[k];
    }
}

/* The eigenvectors of a symmetric matrix, as columns, by Jacobi's rotations. `vectors` is zero before. */
static void diagonalise(ptrdiff_t size, double *a, double *vectors)
{
    enum { SWEEPS = 8 }; /* They converge quadratically. */
    for (ptrdiff_t i = 0; i < size; i++)
        vectors[i * size + i] = 1;
    for (int sweep = 0; sweep < SWEEPS; sweep++)
        for (ptrdiff_t i = 0; i < size; i++)
            for (ptrdiff_t j = i + 1; j < size; j++) {
                if (a[i * size + j] == 0)
                    continue;
                const double angle = 0.5 * atan(2 * a[i * size + j] / (a[j * size + j] - a[i * size + i]));
                rotate((int)size, a + i, a + j, size, angle);
                rotate((int)size, a + i * size, a + j * size, 1, angle);
                rotate((int)size, vectors + i, vectors + j, size, angle);
            }
}

dg_line_basis dg_eigenbasis(int degree, dg_arena *memory, dg_error *error)
{
    dg_line_basis basis = {.is_orthonormal = true};
    for (int p = 1; p <= degree; p++) {
        const int size = p + 1;
        double laplacian[DG_MAX_MODES * DG_MAX_MODES];
        for (int i = 0; i < size * size; i++)
            laplacian[i] = laplacian_entry(p, i / size, i % size);
        double *vectors = dg_arena_allocate(memory, (dg_index)size * size, sizeof *vectors, error);
        if (vectors)
            diagonalise(size, laplacian, vectors);
        basis.functions[p] = vectors;
    }
    return basis;
}

/* The inverse of the Vandermonde matrix. */
dg_line_basis dg_lagrange_basis(int degree, const double *points, dg_arena *memory, dg_error *error)
{
    const ptrdiff_t size = degree + 1;
    double vandermonde[DG_MAX_MODES * DG_MAX_MODES];
    int pivots[DG_MAX_MODES];
    double *inverse = dg_arena_allocate(memory, size * size, sizeof *inverse, error);
    for (ptrdiff_t i = 0; inverse && i < size; i++) {
        dg_basis_evaluate(DG_LINE, degree, (const double[]){points[i], 0, 0}, vandermonde + i * size, 0);
        inverse[i * size + i] = 1;
    }
    if (inverse)
        dg_dense_solve((int)size, (int)size, vandermonde, inverse, pivots);
    dg_line_basis basis = {.continuous_degree = degree};
    basis.functions[degree] = inverse;
    return basis;
}

/* The first `rows` Legendre coefficients of each function, one function after another. */
static void list_functions(const dg_line_basis *basis, int count, int rows, double *out)
{
    const double *functions = basis->functions[count - 1];
    for (int j = 0; j < count; j++)
        for (int i = 0; i < rows; i++)
            out[j * rows + i] = i >= count ? 0 : functions ? functions[i * count + j] : i == j;
}

const dg_axis_factor *dg_embedding(const dg_line_basis *into, int rows, const dg_line_basis *from,
                                   int columns, dg_arena *memory, dg_error *error)
{
    double matrix[DG_MAX_MODES * DG_MAX_MODES], by_columns[DG_MAX_MODES * DG_MAX_MODES];
    int pivots[DG_MAX_MODES];
    list_functions(into, rows, rows, matrix);
    list_functions(from, columns, rows, by_columns);
    dg_dense_solve(rows, columns, matrix, by_columns, pivots);
    for (int i = 0; i < rows * columns; i++)
        matrix[i] = by_columns[i % columns * rows + i / columns];
    return dg_axis_factor_create(rows, columns, matrix, memory, error);
}
