#include "solvers/linear/smoother/ilu.h"

#include <string.h>

/* The blocks on one side of the diagonal. Rows come in the order in which their sweep reads them. */
typedef struct triangle {
    int *starts, *nodes;
    dg_index *positions; /* by row */
    float *values;
} triangle;

struct dg_ilu {
    bool modified, is_scalar;
    dg_overlap rows;
    int widest;
    int *order, *ranks;
    triangle lower; /* L, and after each row's blocks its D^-1 */
    triangle upper; /* D^-1 U; its values follow those */
    double *work;   /* four padded blocks */
    int *pivots;
    const dg_kernels *kernels;
};

static const double *block_at(const dg_ilu *ilu, int row, int column)
{
    return dg_block_values(dg_holder_of(&ilu->rows, row),
                           dg_matrix_find(dg_holder_of(&ilu->rows, row), row, column));
}

static int size_of(const dg_ilu *ilu, int node)
{
    return (int)(ilu->rows.offsets[node + 1] - ilu->rows.offsets[node]);
}

static void lay_out(const dg_ilu *ilu, bool upper, triangle *t)
{
    for (int k = 0; k < ilu->rows.count; k++) {
        const int node = ilu->order[upper ? ilu->rows.count - 1 - k : k];
        const dg_graph *graph = &dg_holder_of(&ilu->rows, node)->graph;
        dg_index columns = upper ? 0 : size_of(ilu, node);
        t->starts[k + 1] = t->starts[k];
        for (int b = graph->starts[node]; b < graph->starts[node + 1]; b++) {
            const int other = graph->neighbours[b];
            if (other != node && (ilu->ranks[other] > ilu->ranks[node]) == upper) {
                t->nodes[t->starts[k + 1]++] = other;
                columns += size_of(ilu, other);
            }
        }
        t->positions[k + 1] = t->positions[k] + columns * size_of(ilu, node);
    }
}

static void arrange(dg_ilu *ilu, dg_error *error)
{
    for (int k = 0; k < ilu->rows.count; k++)
        ilu->order[k] = k;
    if (ilu->modified)
        dg_order_by_fill(&ilu->rows, ilu->order, error);
    if (error->status)
        return;
    for (int k = 0; k < ilu->rows.count; k++)
        ilu->ranks[ilu->order[k]] = k;
    lay_out(ilu, false, &ilu->lower);
    lay_out(ilu, true, &ilu->upper);
    ilu->upper.values = ilu->lower.values + ilu->lower.positions[ilu->rows.count];
}

static triangle create_triangle(int count, dg_index blocks, dg_error *error)
{
    return (triangle){dg_allocate(count + 1, sizeof(int), error), dg_allocate(blocks / 2, sizeof(int), error),
                      .positions = dg_allocate(count + 1, sizeof(dg_index), error)};
}

static void allocate(dg_ilu *ilu, dg_error *error)
{
    dg_index blocks = 0, size = 0;
    for (int i = 0; i < 1 + (ilu->rows.margin != NULL); i++) {
        const dg_matrix *part = i ? ilu->rows.margin : ilu->rows.matrix;
        blocks += dg_matrix_block_count(part);
        size += part->positions[dg_matrix_block_count(part)];
    }

    ilu->order = dg_allocate(ilu->rows.count, sizeof(int), error);
    ilu->ranks = dg_allocate(ilu->rows.count, sizeof(int), error);
    for (int k = 0; k < ilu->rows.count; k++)
        ilu->widest = dg_larger(ilu->widest, dg_padded(size_of(ilu, k)));
    ilu->work = dg_allocate_large((dg_index)4 * ilu->widest * ilu->widest, sizeof(double), error);
    ilu->pivots = dg_allocate(ilu->widest, sizeof(int), error);
    ilu->lower = create_triangle(ilu->rows.count, blocks, error);
    ilu->upper = create_triangle(ilu->rows.count, blocks, error);
    ilu->lower.values = dg_allocate_large(size + DG_BLOCK_PADDING, sizeof(float), error);
    if (ilu->lower.values)
        memset(ilu->lower.values + size, 0, DG_BLOCK_PADDING * sizeof(float));
}

dg_ilu *dg_ilu_create(const dg_matrix *matrix, bool modified, dg_error *error)
{
    dg_overlap rows = dg_overlap_create(matrix, error);
    const dg_ilu made = {modified, matrix->is_scalar && !matrix->halo, rows, .kernels = dg_best_kernels()};
    dg_ilu *ilu = dg_duplicate(&made, 1, sizeof made, error);
    if (!ilu)
        dg_overlap_free(&rows);
    return ilu;
}

static void free_triangle(triangle *t)
{
    free(t->starts);
    free(t->nodes);
    free(t->positions);
}

void dg_ilu_destroy(dg_ilu *ilu)
{
    if (!ilu)
        return;
    free_triangle(&ilu->lower);
    free_triangle(&ilu->upper);
    free(ilu->lower.values);
    free(ilu->order);
    free(ilu->ranks);
    dg_overlap_free(&ilu->rows);
    free(ilu->work);
    free(ilu->pivots);

    free(ilu);
}

static const float *upper_block(const dg_ilu *ilu, int row, int column)
{
    const int k = ilu->rows.count - 1 - ilu->ranks[row];
    const float *block = ilu->upper.values + ilu->upper.positions[k];
    for (const int *node = ilu->upper.nodes + ilu->upper.starts[k]; *node != column; node++)
        block += (ptrdiff_t)size_of(ilu, row) * size_of(ilu, *node);
    return block;
}

/* out (+)= a b, where a and out are padded and the columns of b are `stride` apart. */
static void multiply(const dg_ilu *ilu, int rows, int inner, int columns, const double *a, const double *b,
                     int stride, bool add, double *out)
{
    ilu->kernels->batch->contract(
        &(dg_contraction){b, columns, inner, stride, 1, 1, dg_padded(rows), .add = add}, a, out);
}

/* Row i of the diagonal ILU, with j over the neighbours that come earlier in the order:
 *
 *     D_i = A_ii - sum of A_ij D_j^-1 A_ji,
 *
 * or D_i = A_ii if it is not modified. Returns false if D_i is singular. */
static bool factorise_row(dg_ilu *ilu, int k)
{
    const dg_block_kernels *blocks = ilu->kernels->blocks;
    const int node = ilu->order[k], size = size_of(ilu, node), back = ilu->rows.count - 1 - k;
    const ptrdiff_t area = (ptrdiff_t)ilu->widest * ilu->widest;
    double *diagonal = ilu->work, *fill = diagonal + area, *left = fill + area, *right = left + area;

    float *out = ilu->lower.values + ilu->lower.positions[k];
    for (int b = ilu->lower.starts[k]; b < ilu->lower.starts[k + 1]; b++) {
        const int other = ilu->lower.nodes[b], inner = size_of(ilu, other);
        blocks->pad(size, inner, block_at(ilu, node, other), left);
        blocks->round_padded(size, inner, left, out);
        out += (ptrdiff_t)size * inner;
        if (ilu->modified) {
            blocks->pad_single(inner, size, upper_block(ilu, other, node), right);
            multiply(ilu, size, inner, size, left, right, dg_padded(inner), b > ilu->lower.starts[k], fill);
        }
    }
    blocks->pad(size, size, block_at(ilu, node, node), diagonal);
    if (ilu->modified && ilu->lower.starts[k + 1] > ilu->lower.starts[k])
        ilu->kernels->lanes->combine(size * dg_padded(size), 1, diagonal, -1, fill, diagonal);
    if (!blocks->invert(size, diagonal, ilu->pivots))
        return false;
    blocks->round_padded(size, size, diagonal, out);

    out = ilu->upper.values + ilu->upper.positions[back];
    for (int b = ilu->upper.starts[back]; b < ilu->upper.starts[back + 1]; b++) {
        const int other = ilu->upper.nodes[b], columns = size_of(ilu, other);
        multiply(ilu, size, size, columns, diagonal, block_at(ilu, node, other), size, false, right);
        blocks->round_padded(size, columns, right, out);
        out += (ptrdiff_t)size * columns;
    }
    return true;
}

dg_status dg_ilu_factorise(dg_ilu *ilu, const dg_matrix *matrix, dg_error *error)
{
    dg_communicator *ranks = dg_ranks_of(matrix->space);
    if (error->status)
        return error->status;
    if (!dg_overlap_load(&ilu->rows, matrix, error) && !ilu->order)
        allocate(ilu, error);
    if (!error->status)
        arrange(ilu, error);
    for (int k = 0; !error->status && k < ilu->rows.count; k++)
        if (!factorise_row(ilu, k))
            dg_fail(error, DG_NOT_CONVERGED, "the incomplete factorisation met a singular block");
    dg_overlap_unload(&ilu->rows);
    return DG_AGREE(ranks, error);
}

static dg_block_row row_of(const dg_ilu *ilu, const triangle *t, int k, int node)
{
    return (dg_block_row){size_of(ilu, node), t->starts[k + 1] - t->starts[k], t->nodes + t->starts[k],
                          ilu->is_scalar ? NULL : ilu->rows.offsets, t->values + t->positions[k]};
}

/* Forward and back substitution: (D + L) y = b, and then (I + D^-1 U) x = y. */
static void substitute(const dg_ilu *ilu, const double *b, double *x)
{
    const dg_block_kernels *kernels = ilu->kernels->blocks;
    for (int k = 0; k < ilu->rows.count; k++) {
        const int node = ilu->order[k];
        const dg_block_row lower = row_of(ilu, &ilu->lower, k, node);
        const dg_index size = lower.rows;
        const dg_block_row inverse = {lower.rows, 1, (const int[]){0},
                                      size == 1 ? NULL : (const dg_index[]){0, size},
                                      ilu->lower.values + ilu->lower.positions[k + 1] - size * size};
        kernels->apply_single(&lower, x, -1, b + ilu->rows.offsets[node], ilu->work);
        kernels->apply_single(&inverse, ilu->work, 1, NULL, x + ilu->rows.offsets[node]);
    }
    for (int k = 0; k < ilu->rows.count; k++) {
        const int node = ilu->order[ilu->rows.count - 1 - k];
        const dg_block_row upper = row_of(ilu, &ilu->upper, k, node);
        kernels->apply_single(&upper, x, -1, x + ilu->rows.offsets[node], x + ilu->rows.offsets[node]);
    }
}

void dg_ilu_solve(const dg_ilu *ilu, const double *b, double *x)
{
    double *extended = ilu->rows.halo ? dg_overlap_extend(&ilu->rows, b) : NULL;
    substitute(ilu, extended ? extended : b, extended ? extended : x);
    if (extended)
        memcpy(x, extended, (size_t)ilu->rows.offsets[ilu->rows.own_count] * sizeof *x);
}
