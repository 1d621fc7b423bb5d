#include "solvers/linear/smoother/ilu.h"

#include "solvers/linear/smoother/schedule.h"

#include <string.h>

/* The blocks on one side of the diagonal. Rows come in the order in which their sweep reads them. */
typedef struct triangle {
    int *starts, *nodes;
    dg_index *positions; /* by row */
    float *values;
} triangle;

struct dg_ilu {
    bool is_scalar;
    const dg_matrix *lender; /* If not NULL, L is read from this and is not kept. */
    dg_overlap rows;
    int widest, threads;
    dg_schedule schedule;
    int *order;
    int *ranks;     /* by node: its place in the order */
    triangle lower; /* L, and after each row's blocks its D^-1 */
    triangle upper; /* D^-1 U; its values follow those */
    double *work;   /* four padded blocks for each thread */
    int *pivots;
    const dg_kernels *kernels;

    /* Only if it gives residuals. */
    float *defects;             /* D less the diagonal block of A, in the order */
    dg_index *defect_positions; /* by place in the order */
    double *remainder;          /* D^-1 U x */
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
                columns += upper || !ilu->lender ? size_of(ilu, other) : 0;
            }
        }
        t->positions[k + 1] = t->positions[k] + columns * size_of(ilu, node);
    }
}

static void arrange(dg_ilu *ilu, const dg_ilu_options *options, dg_error *error)
{
    for (int k = 0; k < ilu->rows.count; k++)
        ilu->order[k] = k;
    if (options->modified)
        dg_order_by_fill(&ilu->rows, options->follows_flow, ilu->order, error);
    dg_schedule_runs(&ilu->rows, ilu->threads, ilu->order, &ilu->schedule, error);
    if (error->status)
        return;
    for (int k = 0; k < ilu->rows.count; k++) {
        const int node = ilu->order[k];
        ilu->ranks[node] = k;
        ilu->defect_positions[k + 1] =
            ilu->defect_positions[k] + (dg_index)size_of(ilu, node) * size_of(ilu, node);
    }
    lay_out(ilu, false, &ilu->lower);
    lay_out(ilu, true, &ilu->upper);
    ilu->upper.values = ilu->lower.values + ilu->lower.positions[ilu->rows.count];
}

static triangle create_triangle(int count, dg_index blocks, dg_error *error)
{
    return (triangle){dg_allocate(count + 1, sizeof(int), error), dg_allocate(blocks / 2, sizeof(int), error),
                      .positions = dg_allocate(count + 1, sizeof(dg_index), error)};
}

/* The kernels read a little past the last block. */
static float *allocate_blocks(dg_index size, dg_error *error)
{
    float *values = dg_allocate_large(size + DG_BLOCK_PADDING, sizeof *values, error);
    if (values)
        memset(values + size, 0, DG_BLOCK_PADDING * sizeof *values);
    return values;
}

static ptrdiff_t work_size(const dg_ilu *ilu)
{
    return (ptrdiff_t)4 * ilu->widest * ilu->widest;
}

static void allocate(dg_ilu *ilu, dg_error *error)
{
    dg_index blocks = 0, size = 0;
    for (int i = 0; i < 1 + (ilu->rows.margin != NULL); i++) {
        const dg_matrix *part = i ? ilu->rows.margin : ilu->rows.matrix;
        blocks += dg_matrix_block_count(part);
        size += part->positions[dg_matrix_block_count(part)];
    }
    ilu->threads = dg_matrix_threads(ilu->rows.matrix);
    ilu->order = dg_allocate(ilu->rows.count, sizeof(int), error);
    ilu->defect_positions = dg_allocate(ilu->rows.count + 1, sizeof(dg_index), error);
    ilu->ranks = dg_allocate(ilu->rows.count, sizeof(int), error);
    for (int k = 0; k < ilu->rows.count; k++)
        ilu->widest = dg_larger(ilu->widest, dg_padded(size_of(ilu, k)));
    ilu->work = dg_allocate_large(ilu->threads * work_size(ilu), sizeof(double), error);
    ilu->pivots = dg_allocate((dg_index)ilu->threads * ilu->widest, sizeof(int), error);
    ilu->lower = create_triangle(ilu->rows.count, blocks, error);
    ilu->upper = create_triangle(ilu->rows.count, blocks, error);
    if (ilu->lender) { /* The pattern is symmetric, so L is half of what is off the diagonal. */
        for (int k = 0; k < ilu->rows.count; k++)
            size += (dg_index)size_of(ilu, k) * size_of(ilu, k);
        size /= 2;
    }
    ilu->lower.values = allocate_blocks(size, error);
}

static void allocate_defects(dg_ilu *ilu, dg_error *error)
{
    ilu->remainder = dg_allocate_vector(ilu->rows.offsets[ilu->rows.count], sizeof(double), error);
    ilu->defects = allocate_blocks(ilu->defect_positions[ilu->rows.count], error);
}

dg_ilu *dg_ilu_create(const dg_matrix *matrix, bool is_frugal, dg_error *error)
{
    dg_overlap rows = dg_overlap_create(matrix, error);
    const dg_ilu made = {matrix->is_scalar && !matrix->halo, is_frugal && !matrix->halo ? matrix : NULL, rows,
                         .kernels = dg_best_kernels()};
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
    free(ilu->schedule.starts.items);
    free(ilu->defects);
    free(ilu->defect_positions);
    free(ilu->remainder);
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
static bool factorise_row(const dg_ilu *ilu, const dg_ilu_options *options, int thread, int k)
{
    const dg_block_kernels *blocks = ilu->kernels->blocks;
    const int node = ilu->order[k], size = size_of(ilu, node), back = ilu->rows.count - 1 - k;
    const ptrdiff_t area = (ptrdiff_t)ilu->widest * ilu->widest;
    double *diagonal = ilu->work + thread * work_size(ilu), *defect = diagonal + area, *left = defect + area,
           *right = left + area;

    float *out = ilu->lower.values + ilu->lower.positions[k];
    memset(defect, 0, (size_t)size * (size_t)dg_padded(size) * sizeof *defect);
    for (int b = ilu->lower.starts[k]; b < ilu->lower.starts[k + 1]; b++) {
        const int other = ilu->lower.nodes[b], inner = size_of(ilu, other);
        blocks->pad(size, inner, block_at(ilu, node, other), left);
        if (!ilu->lender) {
            blocks->round_padded(size, inner, left, out);
            out += (ptrdiff_t)size * inner;
        }
        if (options->modified) {
            blocks->pad_single(inner, size, upper_block(ilu, other, node), right);
            multiply(ilu, size, inner, size, left, right, dg_padded(inner), true, defect);
        }
    }
    ilu->kernels->lanes->combine(size * dg_padded(size), -1, defect, 0, defect, defect);
    for (ptrdiff_t i = 0; options->shifts && i < size; i++)
        defect[i * (dg_padded(size) + 1)] += options->shifts[ilu->rows.offsets[node] + i];
    if (ilu->defects)
        blocks->round_padded(size, size, defect, ilu->defects + ilu->defect_positions[k]);
    blocks->pad(size, size, block_at(ilu, node, node), diagonal);
    ilu->kernels->lanes->combine(size * dg_padded(size), 1, diagonal, 1, defect, diagonal);
    if (!blocks->invert(size, diagonal, ilu->pivots + (ptrdiff_t)thread * ilu->widest))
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

/* The kernels' reading past a block could meet another thread's writing, but only in lanes that are dropped.
 */
static bool factorise_rows(const dg_ilu *ilu, const dg_ilu_options *options)
{
    const int *starts = ilu->schedule.starts.items;
    bool is_regular = true;
#pragma omp parallel reduction(&& : is_regular) if (ilu->threads > 1)
    for (int first = 0; first < dg_run_count(&ilu->schedule); first += ilu->threads)
#pragma omp for schedule(static, 1)
        for (int run = first; run < first + ilu->threads; run++)
            for (int k = starts[run]; k < starts[run + 1]; k++)
                is_regular = factorise_row(ilu, options, run - first, k) && is_regular;
    return is_regular;
}

dg_status dg_ilu_factorise(dg_ilu *ilu, const dg_matrix *matrix, const dg_ilu_options *options,
                           dg_error *error)
{
    dg_communicator *ranks = dg_ranks_of(matrix->space);
    if (error->status)
        return error->status;
    if (ilu->lender)
        ilu->lender = matrix;
    dg_ilu_options own = *options;
    if (own.shifts && ilu->rows.halo)
        own.shifts = dg_overlap_extend(&ilu->rows, own.shifts);
    if (!dg_overlap_load(&ilu->rows, matrix, error) && !ilu->ranks)
        allocate(ilu, error);
    if (!error->status && !(own.keeps_order && ilu->schedule.threads))
        arrange(ilu, &own, error);
    if (!error->status && own.gives_residuals && !ilu->rows.halo && !ilu->lender && !ilu->defects)
        allocate_defects(ilu, error);
    if (!error->status && !factorise_rows(ilu, &own))
        dg_fail(error, DG_NOT_CONVERGED, "the incomplete factorisation met a singular block");
    dg_overlap_unload(&ilu->rows);
    return DG_AGREE(ranks, error);
}

static dg_block_row row_of(const dg_ilu *ilu, const triangle *t, int k, int node)
{
    return (dg_block_row){size_of(ilu, node), t->starts[k + 1] - t->starts[k], t->nodes + t->starts[k],
                          ilu->is_scalar ? NULL : ilu->rows.offsets, t->values + t->positions[k]};
}

/* y = start + B x, for one square block. */
static void apply_square(const dg_ilu *ilu, int size, const float *block, const double *x,
                         const double *start, double *y)
{
    const dg_block_row square = {size, 1, (const int[]){0}, size == 1 ? NULL : (const dg_index[]){0, size},
                                 block};
    ilu->kernels->blocks->apply_single(&square, x, 1, start, y);
}

/* out = start - L y, for one row whose blocks the matrix lends. */
static void subtract_lent(const dg_ilu *ilu, int node, dg_block_row lower, const double *y,
                          const double *start, double *out)
{
    memcpy(out, start, (size_t)lower.rows * sizeof *out);
    for (int b = 0; b < lower.count; b++) {
        const double *block = dg_block_values(ilu->lender, dg_matrix_find(ilu->lender, node, lower.nodes[b]));
        ilu->kernels->blocks->apply(&(dg_block_row){lower.rows, 1, lower.nodes + b, lower.offsets, block}, y,
                                    -1, out, out);
    }
}

/* The order jumps about in the vectors, so each node's entries are asked for a few nodes ahead. */
enum { AHEAD = 3 };

static void foresee(const dg_ilu *ilu, int k, const double *vector)
{
    if (k < 0 || k >= ilu->rows.count)
        return;
    const dg_index *range = ilu->rows.offsets + ilu->order[k];
    for (dg_index i = range[0]; i < range[1]; i += DG_ALIGNMENT / sizeof *vector)
        __builtin_prefetch(vector + i);
}

/* (D + L) y = b, for one run. */
static void substitute_forward(const dg_ilu *ilu, int run, const double *b, double *y)
{
    double *work = ilu->work + run % ilu->threads * work_size(ilu);
    for (int k = ilu->schedule.starts.items[run]; k < ilu->schedule.starts.items[run + 1]; k++) {
        const int node = ilu->order[k];
        const dg_block_row lower = row_of(ilu, &ilu->lower, k, node);
        foresee(ilu, k + AHEAD, b);
        foresee(ilu, k + AHEAD, y);
        if (ilu->lender)
            subtract_lent(ilu, node, lower, y, b + ilu->rows.offsets[node], work);
        else
            ilu->kernels->blocks->apply_single(&lower, y, -1, b + ilu->rows.offsets[node], work);
        apply_square(ilu, lower.rows,
                     ilu->lower.values + ilu->lower.positions[k + 1] - (ptrdiff_t)lower.rows * lower.rows,
                     work, NULL, y + ilu->rows.offsets[node]);
    }
}

/* (I + D^-1 U) x = y, in place. It keeps y - x unless `remainder` is NULL. */
static void substitute_back(const dg_ilu *ilu, int run, double *x, double *remainder)
{
    for (int k = ilu->schedule.starts.items[run + 1] - 1; k >= ilu->schedule.starts.items[run]; k--) {
        const int node = ilu->order[k];
        const dg_block_row upper = row_of(ilu, &ilu->upper, ilu->rows.count - 1 - k, node);
        const dg_index first = ilu->rows.offsets[node];
        foresee(ilu, k - AHEAD, x);
        if (!remainder) {
            ilu->kernels->blocks->apply_single(&upper, x, -1, x + first, x + first);
            continue;
        }
        ilu->kernels->blocks->apply_single(&upper, x, 1, NULL, remainder + first);
        for (dg_index i = first; i < first + upper.rows; i++)
            x[i] -= remainder[i];
    }
}

static void substitute(const dg_ilu *ilu, const double *b, double *x, double *remainder)
{
    const int threads = ilu->threads, runs = dg_run_count(&ilu->schedule);
#pragma omp parallel if (threads > 1)
    {
        for (int first = 0; first < runs; first += threads)
#pragma omp for schedule(static, 1)
            for (int run = first; run < first + threads; run++)
                substitute_forward(ilu, run, b, x);
        for (int first = runs - threads; first >= 0; first -= threads)
#pragma omp for schedule(static, 1)
            for (int run = first; run < first + threads; run++)
                substitute_back(ilu, run, x, remainder);
    }
}

void dg_ilu_solve(const dg_ilu *ilu, const double *b, double *x)
{
    double *extended = ilu->rows.halo ? dg_overlap_extend(&ilu->rows, b) : NULL;
    substitute(ilu, extended ? extended : b, extended ? extended : x, NULL);
    if (extended)
        memcpy(x, extended, (size_t)ilu->rows.offsets[ilu->rows.own_count] * sizeof *x);
}

/* Eisenstat's trick: b - A x = (M - A) x = L D^-1 U x + (D - A_ii) x, which reads a third of the bytes of A.
 */
void dg_ilu_smooth(const dg_ilu *ilu, const dg_matrix *matrix, const double *b, double *x, double *r)
{
    if (!ilu->defects) {
        dg_ilu_solve(ilu, b, x);
        dg_matrix_multiply(matrix, x, -1, b, r);
        return;
    }
    substitute(ilu, b, x, ilu->remainder);
#pragma omp parallel for schedule(static) if (ilu->threads > 1)
    for (int k = 0; k < ilu->rows.count; k++) {
        const int node = ilu->order[k];
        const dg_block_row lower = row_of(ilu, &ilu->lower, k, node);
        double *out = r + ilu->rows.offsets[node];
        ilu->kernels->blocks->apply_single(&lower, ilu->remainder, 1, NULL, out);
        apply_square(ilu, lower.rows, ilu->defects + ilu->defect_positions[k], x + ilu->rows.offsets[node],
                     out, out);
    }
}
