#include "core/space/span.h"

#include "core/dense.h"

void dg_span_free(dg_span *span)
{
    free(span->components);
    free(span->vectors);
    *span = (dg_span){0};
}

double *dg_span_products(const dg_span *span, const double *left, const double *x, dg_error *error)
{
    const dg_space *space = span->space;
    double *products = dg_allocate((dg_index)span->component_count * span->count, sizeof *products, error);
    for (int k = 0; products && k < span->count; k++) {
        const double *own = dg_span_vector(span, left, k);
        for (int cell = 0; cell < space->mesh->cell_count; cell++) {
            double sum = 0;
            for (dg_index i = space->offsets[cell]; i < space->offsets[cell + 1]; i++)
                sum += own[i] * x[i];
            products[span->components[cell] * span->count + k] += sum;
        }
    }
    dg_reduce(dg_ranks_of(space), DG_SUM, span->component_count * span->count, products, error);
    return products;
}

void dg_span_add(const dg_span *span, const double *right, const double *factors, double *x)
{
    const dg_space *space = span->space;
    for (int k = 0; k < span->count; k++) {
        const double *own = dg_span_vector(span, right, k);
        for (int cell = 0; cell < space->mesh->cell_count; cell++)
            for (dg_index i = space->offsets[cell]; i < space->offsets[cell + 1]; i++)
                x[i] += factors[span->components[cell] * span->count + k] * own[i];
    }
}

/* The matrices left[i] . right[j], as [components][j][i]. */
static double *gram_matrices(const dg_span *span, const double *left, const double *right, dg_error *error)
{
    const ptrdiff_t n = span->count;
    double *matrices = dg_allocate(span->component_count * n * n, sizeof *matrices, error);
    for (int j = 0; j < n; j++) {
        double *column = dg_span_products(span, left, dg_span_vector(span, right, j), error);
        for (ptrdiff_t i = 0; !error->status && i < span->component_count * n; i++)
            matrices[(i / n * n + j) * n + i % n] = column[i];
        free(column);
    }
    return matrices;
}

/* Solves for the factors, in place of the defects. */
static bool solve_component(int n, double *matrix, double *defects, int *pivots)
{
    for (ptrdiff_t j = 0; j < n; j++) {
        bool is_absent = true;
        for (int i = 0; i < n; i++)
            is_absent &= matrix[j * n + i] == 0;
        for (ptrdiff_t k = 0; is_absent && k < n; k++)
            matrix[k * n + j] = k == j;
        defects[j] = is_absent ? 0 : defects[j];
    }
    return dg_dense_solve(n, 1, matrix, defects, pivots);
}

/* An oblique projection on each component: x += R (L^T R)^-1 (goals - L^T x), with the columns L of `left`
 * and R of `right`. */
dg_status dg_span_correct(const dg_span *span, const double *left, const double *right, const double *goals,
                          double *x, dg_error *error)
{
    const ptrdiff_t n = span->count;
    if (!n)
        return error->status;
    int *pivots = dg_allocate(n, sizeof *pivots, error);
    double *matrices = gram_matrices(span, left, right, error),
           *factors = dg_span_products(span, left, x, error);
    for (ptrdiff_t i = 0; !error->status && i < span->component_count * n; i++)
        factors[i] = (goals ? goals[i] : 0) - factors[i];
    for (int c = 0; !error->status && c < span->component_count; c++)
        if (!solve_component(span->count, matrices + c * n * n, factors + c * n, pivots))
            dg_fail(error, DG_NOT_CONVERGED, "the conserved quantities do not fix the solution");
    if (!error->status)
        dg_span_add(span, right, factors, x);
    free(factors);
    free(matrices);
    free(pivots);
    return error->status;
}
