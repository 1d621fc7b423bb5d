/* Smoothed aggregation, after Vanek, Mandel and Brezina. It is here, and not taken from hypre, because
 * Debian's hypre needs MPI to be started, which a serial program must not have to do. */
#include "solvers/linear/multigrid/coarsening.h"

#include "solvers/linear/smoother/ilu.h"

#include <math.h>
#include <string.h>

typedef struct aggregation {
    const dg_matrix *matrix;
    float *strengths; /* by block; 0 for a weak one and on the diagonal */
    int *owners;      /* by node: its aggregate, or -1 */
    int count;
} aggregation;

/* Strength of connection: j is a strong neighbour of i if |A_ij| > threshold max over k != i of |A_ik|. */
static const double strength_threshold = 0.3;

static void measure_strengths(aggregation *a)
{
    const dg_graph *graph = &a->matrix->graph;
    for (int row = 0; row < graph->count; row++) {
        double strongest = 0;
        for (int b = graph->starts[row]; b < graph->starts[row + 1]; b++)
            if (graph->neighbours[b] != row)
                strongest = fmax(strongest, dg_block_magnitude(a->matrix, b));
        for (int b = graph->starts[row]; strongest > 0 && b < graph->starts[row + 1]; b++) {
            const double share =
                graph->neighbours[b] == row ? 0 : dg_block_magnitude(a->matrix, b) / strongest;
            a->strengths[b] = share > strength_threshold ? (float)share : 0;
        }
    }
}

/* A node whose strong neighbours are all free starts an aggregate with them. The others then join the
 * aggregate of the first round to which they are most strongly connected. Until the end, joining aggregate k
 * is written -2 - k, so that no node joins through another that has only joined. */
static void aggregate(aggregation *a)
{
    const dg_graph *graph = &a->matrix->graph;
    memset(a->owners, -1, (size_t)graph->count * sizeof *a->owners);
    for (int node = 0; node < graph->count; node++) {
        bool is_free = a->owners[node] < 0;
        for (int b = graph->starts[node]; is_free && b < graph->starts[node + 1]; b++)
            is_free = a->strengths[b] == 0 || a->owners[graph->neighbours[b]] < 0;
        for (int b = graph->starts[node]; is_free && b < graph->starts[node + 1]; b++)
            if (a->strengths[b] > 0 || graph->neighbours[b] == node)
                a->owners[graph->neighbours[b]] = a->count;
        a->count += is_free;
    }
    for (int node = 0; node < graph->count; node++) {
        float strongest = 0;
        for (int b = graph->starts[node]; a->owners[node] < 0 && b < graph->starts[node + 1]; b++)
            if (a->strengths[b] > strongest && a->owners[graph->neighbours[b]] >= 0) {
                strongest = a->strengths[b];
                a->owners[node] = -2 - a->owners[graph->neighbours[b]];
            }
    }
    for (int node = 0; node < graph->count; node++)
        a->owners[node] = a->owners[node] < 0 ? -2 - a->owners[node] : a->owners[node];
}

/* The unknowns of each aggregate. */
static dg_graph unknowns_of(const aggregation *a, dg_error *error)
{
    const dg_matrix *matrix = a->matrix;
    dg_graph lists = {a->count, dg_allocate(a->count + 2, sizeof(int), error),
                      dg_allocate(dg_matrix_size(matrix), sizeof(int), error)};
    for (int node = 0; lists.neighbours && node < matrix->graph.count; node++)
        lists.starts[a->owners[node] + 2] += dg_node_size(matrix, node);
    for (int i = 0; lists.neighbours && i < a->count; i++)
        lists.starts[i + 2] += lists.starts[i + 1];
    for (int node = 0; lists.neighbours && node < matrix->graph.count; node++)
        for (dg_index unknown = matrix->offsets[node]; unknown < matrix->offsets[node + 1]; unknown++)
            lists.neighbours[lists.starts[a->owners[node] + 1]++] = (int)unknown;
    return lists;
}

static double inner(const dg_modes *modes, const int *unknowns, int count, int i, int j)
{
    double sum = 0;
    for (int k = 0; k < count; k++)
        sum += modes->values[(ptrdiff_t)unknowns[k] * modes->count + i] *
               modes->values[(ptrdiff_t)unknowns[k] * modes->count + j];
    return sum;
}

/* B = Q R by modified Gram-Schmidt, for the near-null-space modes B on one aggregate. Q replaces the first
 * modes, and `factors` gets R. Returns the rank. */
static int orthonormalise(dg_modes *modes, const int *unknowns, int count, double *factors)
{
    const double dependent = 1e-18; /* A mode left with this share of its squared norm is only rounding. */
    const ptrdiff_t width = modes->count;
    int rank = 0;
    for (int j = 0; j < width; j++) {
        const double before = inner(modes, unknowns, count, j, j);
        for (int i = 0; i < rank; i++) {
            const double share = factors[i * width + j] = inner(modes, unknowns, count, i, j);
            for (int k = 0; k < count; k++)
                modes->values[unknowns[k] * width + j] -= share * modes->values[unknowns[k] * width + i];
        }
        const double after = inner(modes, unknowns, count, j, j);
        if (!(after > dependent * before))
            continue;
        factors[rank * width + j] = sqrt(after);
        for (int k = 0; k < count; k++)
            modes->values[unknowns[k] * width + rank] = modes->values[unknowns[k] * width + j] / sqrt(after);
        rank++;
    }
    return rank;
}

/* Links the current fine node to a coarse one by a dense block with these strides. */
static void add_link(dg_transfer *t, int node, int rows, const double *block, ptrdiff_t row_stride,
                     ptrdiff_t column_stride, dg_error *error)
{
    dg_link link = {.node = node, .first = t->weights.count};
    for (int column = 0; column < t->offsets.items[node + 1] - t->offsets.items[node]; column++)
        for (int row = 0; row < rows; row++)
            if (block[row * row_stride + column * column_stride] != 0)
                DG_PUSH(t->weights,
                        ((dg_weight){row, column, block[row * row_stride + column * column_stride]}), error);
    link.count = t->weights.count - link.first;
    DG_PUSH(t->links, link, error);
}

/* The tentative prolongator T has each aggregate's Q as a block. The factors R become the modes of the coarse
 * level, so that T B_coarse = B. */
static dg_transfer tentative_transfer(const aggregation *a, dg_modes *modes, dg_error *error)
{
    dg_transfer t = {0};
    dg_graph lists = unknowns_of(a, error);
    double *coarse = dg_allocate((dg_index)a->count * modes->count * modes->count, sizeof *coarse, error);
    for (int i = 0; coarse && !error->status && i < a->count; i++) {
        const int rank =
            orthonormalise(modes, lists.neighbours + lists.starts[i], lists.starts[i + 1] - lists.starts[i],
                           coarse + dg_transfer_size(&t) * modes->count);
        dg_transfer_add_node(&t, rank, error);
    }
    for (int node = 0; !error->status && node < a->matrix->graph.count; node++) {
        dg_transfer_next_row(&t, error);
        add_link(&t, a->owners[node], dg_node_size(a->matrix, node),
                 modes->values + a->matrix->offsets[node] * modes->count, modes->count, 1, error);
    }
    dg_transfer_next_row(&t, error);
    dg_graph_free(&lists);
    free(modes->values);
    modes->values = coarse;
    return t;
}

dg_matrix *dg_invert_diagonal(const dg_matrix *matrix, dg_error *error)
{
    const dg_block_kernels *kernels = dg_best_kernels()->blocks;
    const int count = matrix->graph.count;
    int widest = 0;
    for (int node = 0; node < count; node++)
        widest = dg_larger(widest, dg_padded(dg_node_size(matrix, node)));
    dg_matrix *inverse = dg_matrix_from_graph(dg_graph_of_loops(count, error), 0, matrix->offsets, error);
    double *block = dg_allocate((dg_index)widest * widest, sizeof *block, error);
    int *pivots = dg_allocate(widest, sizeof *pivots, error);
    for (int node = 0; pivots && node < count; node++) {
        const int size = dg_node_size(matrix, node);
        kernels->pad(size, size, dg_block_values(matrix, dg_matrix_find(matrix, node, node)), block);
        if (!kernels->invert(size, block, pivots))
            dg_fail(error, DG_NOT_CONVERGED, "the coarse matrix has a singular block");
        for (int i = 0; i < size * size; i++)
            dg_block_values(inverse, node)[i] = block[i / size * dg_padded(size) + i % size];
    }
    free(block);
    free(pivots);
    return inverse;
}

/* Of D^-1 A, by the power method. */
static double spectral_radius(const dg_matrix *matrix, const dg_matrix *inverse, dg_error *error)
{
    const dg_vector_kernels *kernels = dg_best_kernels()->vectors;
    const dg_index size = dg_matrix_size(matrix);
    double *x = dg_allocate(2 * size, sizeof *x, error), radius = 1;
    for (dg_index i = 0; x && i < size; i++)
        x[i] = (double)(dg_hash(&i, sizeof i) % 2001) - 1000;
    for (int step = 0; x && step < 10; step++) {
        dg_matrix_multiply(matrix, x, 1 / sqrt(kernels->dot(size, x, x)), NULL, x + size);
        dg_matrix_multiply(inverse, x + size, 1, NULL, x);
        radius = sqrt(kernels->dot(size, x, x));
    }
    free(x);
    return radius;
}

/* One damped Jacobi step on the tentative prolongator: P = (I - omega D^-1 A) T, with
 * omega = 4 / (3 rho(D^-1 A)). */
static dg_transfer smoothed_transfer(const dg_matrix *matrix, const dg_transfer *tentative, dg_error *error)
{
    const dg_block_kernels *kernels = dg_best_kernels()->blocks;
    dg_matrix *inverse = error->status ? NULL : dg_invert_diagonal(matrix, error);
    const double omega = error->status ? 0 : 4 / (3 * spectral_radius(matrix, inverse, error));
    dg_transfer t = {0};
    for (int i = 1; i < tentative->offsets.count; i++)
        dg_transfer_add_node(&t, (int)(tentative->offsets.items[i] - tentative->offsets.items[i - 1]), error);

    dg_row_product product = {0};
    DG_LIST(double) row = {0};
    for (int node = 0; !error->status && node < matrix->graph.count &&
                       dg_multiply_row(matrix, tentative, node, &product, error);
         node++) {
        const int size = dg_node_size(matrix, node);
        if (!dg_reserve(&row.items, &row.capacity, product.values.count, sizeof(double), error))
            break;
        for (int first = 0; first < product.values.count; first += size)
            kernels->apply(&(dg_block_row){size, 1, (const int[]){0}, (const dg_index[]){0, size},
                                           dg_block_values(inverse, node)},
                           product.values.items + first, -omega, NULL, row.items + first);
        const dg_link *own = &tentative->links.items[node];
        for (const dg_weight *w = tentative->weights.items + own->first;
             w < tentative->weights.items + own->first + own->count; w++)
            row.items[product.places[own->node] + w->column * size + w->row] += w->value;
        dg_transfer_next_row(&t, error);
        for (int i = 0; i < product.nodes.count; i++)
            add_link(&t, product.nodes.items[i], size, row.items + product.places[product.nodes.items[i]], 1,
                     size, error);
    }
    dg_transfer_next_row(&t, error);
    free(row.items);
    dg_row_product_free(&product);
    dg_matrix_destroy(inverse);
    return t;
}

/* Free `owners` whether or not it fails. */
static aggregation aggregates_of(const dg_matrix *matrix, dg_error *error)
{
    aggregation a = {matrix, dg_allocate(dg_matrix_block_count(matrix), sizeof(float), error),
                     .owners = dg_allocate(matrix->graph.count, sizeof(int), error)};
    if (a.owners) {
        measure_strengths(&a);
        aggregate(&a);
    }
    free(a.strengths);
    return (aggregation){matrix, NULL, a.owners, a.count};
}

dg_transfer dg_transfer_from_aggregates(const dg_matrix *matrix, bool smoothed, dg_modes *modes,
                                        dg_error *error)
{
    const aggregation a = aggregates_of(matrix, error);
    dg_transfer tentative = a.owners ? tentative_transfer(&a, modes, error) : (dg_transfer){0};
    free(a.owners);
    if (!smoothed)
        return tentative;
    const dg_transfer transfer = smoothed_transfer(matrix, &tentative, error);
    dg_transfer_free(&tentative);
    return transfer;
}

/* Each component's own entries of (A_ij + A_ji) / 2, which are its diffusion, natural and artificial.
 * Smoothing with the whole blocks would upset a gas, whose density has only the artificial one. */
static dg_matrix *even_part(const dg_matrix *matrix, dg_error *error)
{
    const dg_graph *graph = &matrix->graph;
    const dg_graph copy = {
        graph->count, dg_duplicate(graph->starts, graph->count + 1, sizeof(int), error),
        dg_duplicate(graph->neighbours, dg_matrix_block_count(matrix), sizeof(int), error)};
    dg_matrix *even = dg_zero_matrix(copy, matrix->offsets, error);
    for (int row = 0; even && row < graph->count; row++)
        for (int b = graph->starts[row]; b < graph->starts[row + 1]; b++) {
            const double *mirror = dg_block_values(matrix, dg_matrix_find(matrix, graph->neighbours[b], row));
            const int size = dg_node_size(matrix, row);
            for (int i = 0; i < size * size; i += size + 1)
                dg_block_values(even, b)[i] = (dg_block_values(matrix, b)[i] + mirror[i]) / 2;
        }
    return even;
}

dg_transfer dg_transfer_for_flow(const dg_matrix *matrix, dg_error *error)
{
    dg_matrix *even = even_part(matrix, error);
    if (!even)
        return (dg_transfer){0};
    const aggregation a = aggregates_of(even, error);
    const int size = dg_node_size(matrix, 0);
    dg_transfer tentative = {0};
    for (int i = 0; i < a.count; i++)
        dg_transfer_add_node(&tentative, size, error);
    for (int c = 0; c < size; c++)
        DG_PUSH(tentative.weights, ((dg_weight){c, c, 1}), error);
    for (int node = 0; a.owners && node < matrix->graph.count; node++) {
        dg_transfer_next_row(&tentative, error);
        DG_PUSH(tentative.links, ((dg_link){a.owners[node], 0, size}), error);
    }
    dg_transfer_next_row(&tentative, error);
    const dg_transfer transfer = smoothed_transfer(even, &tentative, error);
    dg_transfer_free(&tentative);
    free(a.owners);
    dg_matrix_destroy(even);
    return transfer;
}
