/* Continuous functions have no jumps, so their matrix has lost the upwinding, and its pressure is no longer
 * stable. Both come back as a diffusion along the edges of its graph.
 *
 * Terms of first order, as convection, a pressure's gradient and a divergence, make the odd part
 * K_ij = (A_ij - A_ji) / 2 of the blocks, which are not transposed. The edge from i to j gets the weight
 *
 *     W_ij = K_ij (tau_i + tau_j) K_ij / 2,    tau_i = (A_ii / m + S_i)^-1,
 *
 * where S_i has for each field its greatest speed on the node's edges, and tau leaves out the multipliers.
 * This is the matrix form of streamline diffusion. For pure convection it is |K_ij| on the strongest edge,
 * which is upwinding; it fades as the diffusion in A_ii grows; and for Stokes's pressure it is Brezzi and
 * Pitkaranta's h^2 / nu times a Laplacian. */
#include "solvers/linear/multigrid/coarsening.h"

#include <math.h>
#include <string.h>

typedef struct stabiliser {
    const dg_coarse_space *coarse;
    const bool *is_multiplier; /* by component of the space, or NULL */
    dg_matrix *matrix;
    ptrdiff_t size;
    double *taus;                 /* a block for each node */
    double *odd, *work, *product; /* blocks; the second is padded */
    double *shares;               /* by component */
    int *pivots;
} stabiliser;

static bool is_multiplier(const stabiliser *s, ptrdiff_t unknown)
{
    return s->is_multiplier && s->is_multiplier[s->coarse->components[unknown]];
}

static void odd_part(const dg_matrix *matrix, int row, int block, double *odd)
{
    const double *own = dg_block_values(matrix, block),
                 *mirror =
                     dg_block_values(matrix, dg_matrix_find(matrix, matrix->graph.neighbours[block], row));
    for (dg_index i = 0; i < matrix->positions[block + 1] - matrix->positions[block]; i++)
        odd[i] = (own[i] - mirror[i]) / 2;
}

static int field_of(const stabiliser *s, ptrdiff_t unknown)
{
    return s->coarse->space->field_of[s->coarse->components[unknown]];
}

/* Each field's greatest speed on a node's edges: the root of the greatest diagonal entry of (F K)^2, where
 * the diagonal F has the share of each component that is free to move. */
static void find_speeds(const stabiliser *s, int node, const double *shares, double *speeds)
{
    const dg_graph *graph = &s->matrix->graph;
    const ptrdiff_t n = s->size;
    memset(speeds, 0, (size_t)s->coarse->space->field_count * sizeof *speeds);
    for (int b = graph->starts[node]; b < graph->starts[node + 1]; b++) {
        odd_part(s->matrix, node, b, s->odd);
        for (ptrdiff_t c = 0; c < n; c++) {
            double square = 0;
            for (ptrdiff_t r = 0; r < n; r++)
                square += shares[r] * s->odd[r * n + c] * s->odd[c * n + r];
            speeds[field_of(s, c)] = fmax(speeds[field_of(s, c)], sqrt(fmax(shares[c] * square, 0)));
        }
    }
}

/* It stays zero where it would be singular. */
static void set_tau(const stabiliser *s, int node)
{
    const double m = 6;
    const ptrdiff_t n = s->size, height = dg_padded((int)n);
    const double *diagonal = dg_block_values(s->matrix, dg_matrix_find(s->matrix, node, node));
    double *shares = s->shares, speeds[DG_MAX_COMPONENTS];
    for (ptrdiff_t c = 0; c < n; c++)
        shares[c] = !is_multiplier(s, c);
    find_speeds(s, node, shares, speeds);
    if (!s->is_multiplier) { /* Friction that holds a velocity also stops sound. */
        for (ptrdiff_t c = 0; c < n; c++) {
            const double speed = speeds[field_of(s, c)];
            shares[c] = speed > 0 ? speed / (speed + fabs(diagonal[c * (n + 1)]) / m) : 0;
        }
        find_speeds(s, node, shares, speeds);
    }
    memset(s->work, 0, (size_t)(n * height) * sizeof(double));
    for (ptrdiff_t c = 0; c < n; c++) {
        for (ptrdiff_t r = 0; r < n; r++)
            s->work[c * height + r] =
                is_multiplier(s, r) || is_multiplier(s, c) ? 0 : diagonal[c * n + r] / m;
        s->work[c * height + c] += is_multiplier(s, c) ? 1 : speeds[field_of(s, c)];
    }
    if (!dg_best_kernels()->blocks->invert((int)n, s->work, s->pivots))
        return;
    for (ptrdiff_t c = 0; c < n; c++)
        for (ptrdiff_t r = 0; !is_multiplier(s, c) && r < n; r++)
            s->taus[(node * n + c) * n + r] = s->work[c * height + r];
}

static void multiply(ptrdiff_t n, const double *a, const double *b, double *out)
{
    for (ptrdiff_t c = 0; c < n; c++)
        for (ptrdiff_t r = 0; r < n; r++) {
            double sum = 0;
            for (ptrdiff_t k = 0; k < n; k++)
                sum += a[k * n + r] * b[c * n + k];
            out[c * n + r] = sum;
        }
}

static void add_edge(const stabiliser *s, int i, int block, double *added)
{
    const int j = s->matrix->graph.neighbours[block];
    const ptrdiff_t n = s->size;
    double *weight = s->work;
    odd_part(s->matrix, i, block, s->odd);
    for (ptrdiff_t k = 0; k < n * n; k++)
        weight[k] = (s->taus[i * n * n + k] + s->taus[j * n * n + k]) / 2;
    multiply(n, weight, s->odd, s->product);
    multiply(n, s->odd, s->product, weight);
    for (int k = 0; k < 4; k++) {
        const int row = k < 2 ? i : j, column = k % 2 ? i : j;
        double *out = dg_block_values(s->matrix, dg_matrix_find(s->matrix, row, column));
        for (ptrdiff_t e = 0; e < n * n; e++)
            out[e] += row == column ? weight[e] : -weight[e];
        for (ptrdiff_t c = 0; added && row == column && c < n; c++) {
            const ptrdiff_t own = c * (n + 1);
            added[row * n + c] += weight[own] - s->odd[own] * s->product[own];
        }
    }
}

static stabiliser stabiliser_of(dg_matrix *matrix, const dg_coarse_space *coarse, const bool *is_multiplier,
                                dg_error *error)
{
    const ptrdiff_t n = coarse->count, area = n * dg_padded((int)n);
    stabiliser s = {coarse,
                    is_multiplier,
                    matrix,
                    n,
                    .taus = dg_allocate(matrix->graph.count * n * n, sizeof(double), error),
                    .work = dg_allocate_large(3 * area + n, sizeof(double), error),
                    .pivots = dg_allocate(n, sizeof(int), error)};
    if (s.pivots) {
        s.odd = s.work + area;
        s.product = s.odd + area;
        s.shares = s.product + area;
    }
    return s;
}

static void free_stabiliser(stabiliser *s)
{
    free(s->taus);
    free(s->work);
    free(s->pivots);
}

void dg_stabilise(dg_matrix *matrix, const dg_coarse_space *coarse, const bool *is_multiplier, double *added,
                  dg_error *error)
{
    if (error->status)
        return;
    const dg_graph *graph = &matrix->graph;
    stabiliser s = stabiliser_of(matrix, coarse, is_multiplier, error);
    for (int node = 0; s.pivots && node < graph->count; node++)
        set_tau(&s, node);
    for (int node = 0; s.pivots && node < graph->count; node++)
        for (int b = graph->starts[node]; graph->neighbours[b] < node; b++)
            add_edge(&s, node, b, added);
    free_stabiliser(&s);
}

/* ---- Variables in which the diffusion is nearly diagonal ---- */

/* Within a field, the column of tau with the greatest diagonal entry is the change that the diffusion resists
 * least. So T is tau over that entry, with 1 on the diagonal. Where convection rules it is nearly I. */
static void set_basis(const stabiliser *s, int node, double *basis)
{
    const ptrdiff_t n = s->size;
    const double *tau = s->taus + node * n * n;
    set_tau(s, node);
    for (ptrdiff_t c = 0; c < n; c++) {
        double greatest = 0;
        for (ptrdiff_t r = 0; r < n; r++)
            greatest = field_of(s, r) == field_of(s, c) ? fmax(greatest, tau[r * (n + 1)]) : greatest;
        for (ptrdiff_t r = 0; r < n; r++)
            basis[c * n + r] =
                field_of(s, r) == field_of(s, c) && greatest > 0 ? tau[c * n + r] / greatest : 0;
        basis[c * (n + 1)] = 1;
    }
}

dg_nodal_basis dg_decouple(dg_matrix *matrix, const dg_coarse_space *coarse, dg_error *error)
{
    if (error->status)
        return (dg_nodal_basis){0};
    const dg_graph *graph = &matrix->graph;
    stabiliser s = stabiliser_of(matrix, coarse, NULL, error);
    dg_nodal_basis v = {.basis =
                            dg_zero_matrix(dg_graph_of_loops(graph->count, error), matrix->offsets, error)};
    for (int node = 0; v.basis && node < graph->count; node++)
        set_basis(&s, node, dg_block_values(v.basis, node));
    v.inverse = v.basis ? dg_invert_diagonal(v.basis, error) : NULL;
    for (int node = 0; !error->status && node < graph->count; node++)
        for (int b = graph->starts[node]; b < graph->starts[node + 1]; b++) {
            double *block = dg_block_values(matrix, b);
            multiply(s.size, block, dg_block_values(v.basis, graph->neighbours[b]), s.product);
            multiply(s.size, dg_block_values(v.inverse, node), s.product, block);
        }
    free_stabiliser(&s);
    return v;
}
