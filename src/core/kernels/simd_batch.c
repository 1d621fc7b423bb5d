#include "core/kernels/simd.h"

/* A tile of TILE_ROWS x TILE_VECTORS sums fills half the registers. */
enum { TILE_ROWS = 4, TILE_VECTORS = VECTOR == 8 ? 4 : 2 };

SPECIALISED void contract_tile(int rows, ptrdiff_t vectors, const dg_contraction *task, const double *matrix,
                               const double *in, double *out)
{
    const ptrdiff_t width = task->width, row_stride = task->row_stride, column_stride = task->column_stride;
    vector sums[TILE_ROWS][TILE_VECTORS] = {{{0}}};
    for (int j = task->columns; j > 0; j--, in += width, matrix += column_stride)
        UNROLLED_FOR (int i = 0; i < rows; i++)
            UNROLLED_FOR (ptrdiff_t v = 0; v < vectors; v++)
                sums[i][v] += matrix[i * row_stride] * load(in + v * VECTOR);
    UNROLLED_FOR (int i = 0; i < rows; i++)
        UNROLLED_FOR (ptrdiff_t v = 0; v < vectors; v++) {
            double *to = out + i * width + v * VECTOR;
            store(to, task->add ? sums[i][v] + load(to) : sums[i][v]);
        }
}

/* Handles `vectors` at a time from lane w while they fit, and returns the lane it stopped at. */
SPECIALISED ptrdiff_t contract_by(ptrdiff_t vectors, ptrdiff_t w, const dg_contraction *task,
                                  const double *in, double *out)
{
    for (; w + vectors * VECTOR <= task->width; w += vectors * VECTOR)
        for (ptrdiff_t i = 0; i < task->rows; i += TILE_ROWS) {
            const double *matrix = task->matrix + i * task->row_stride;
            double *to = out + i * task->width + w;
            if (task->rows - i >= TILE_ROWS)
                contract_tile(TILE_ROWS, vectors, task, matrix, in + w, to);
            else if (task->rows - i == 3)
                contract_tile(3, vectors, task, matrix, in + w, to);
            else if (task->rows - i == 2)
                contract_tile(2, vectors, task, matrix, in + w, to);
            else
                contract_tile(1, vectors, task, matrix, in + w, to);
        }
    return w;
}

static void contract(const dg_contraction *shared, const double *in, double *out)
{
    const dg_contraction task = *shared; /* A copy, which the stores cannot alias. */
    for (int r = 0; r < task.repeats; r++) {
        ptrdiff_t done = contract_by(TILE_VECTORS, 0, &task, in, out);
        if (done < task.width && TILE_VECTORS > 2)
            done = contract_by(2, done, &task, in, out);
        if (done < task.width && TILE_VECTORS > 2)
            contract_by(1, done, &task, in, out);
        in += (ptrdiff_t)task.columns * task.width;
        out += (ptrdiff_t)task.rows * task.width;
    }
}

/* Transposes VECTOR x VECTOR values, by swapping off-diagonal blocks of size 1, 2 and 4. */
SPECIALISED void transpose(vector rows[VECTOR])
{
#define SWAP_BLOCKS(size, low, high)                                        \
    UNROLLED_FOR (int i = 0; i < VECTOR; i++)                               \
        if (!(i & (size))) {                                                \
            const vector a = rows[i], b = rows[i + (size)];                 \
            rows[i] = __builtin_shufflevector(a, b, INDICES low);           \
            rows[i + (size)] = __builtin_shufflevector(a, b, INDICES high); \
        }
#define INDICES(...) __VA_ARGS__
#if VECTOR == 8
    SWAP_BLOCKS(1, (0, 8, 2, 10, 4, 12, 6, 14), (1, 9, 3, 11, 5, 13, 7, 15))
    SWAP_BLOCKS(2, (0, 1, 8, 9, 4, 5, 12, 13), (2, 3, 10, 11, 6, 7, 14, 15))
    SWAP_BLOCKS(4, (0, 1, 2, 3, 8, 9, 10, 11), (4, 5, 6, 7, 12, 13, 14, 15))
#elif VECTOR == 4
    SWAP_BLOCKS(1, (0, 4, 2, 6), (1, 5, 3, 7))
    SWAP_BLOCKS(2, (0, 1, 4, 5), (2, 3, 6, 7))
#else
    SWAP_BLOCKS(1, (0, 2), (1, 3))
#endif
}

static void gather(int count, const double *const cells[DG_SLICE], double *out, int stride)
{
    for (int first = 0; first < DG_SLICE; first += VECTOR) {
        ptrdiff_t i = 0;
        for (; i + VECTOR <= count; i += VECTOR) {
            vector rows[VECTOR];
            UNROLLED_FOR (int k = 0; k < VECTOR; k++)
                rows[k] = load(cells[first + k] + i);
            transpose(rows);
            UNROLLED_FOR (int k = 0; k < VECTOR; k++)
                store(out + (i + k) * stride + first, rows[k]);
        }
        for (; i < count; i++) {
            vector row = {0};
            UNROLLED_FOR (int k = 0; k < VECTOR; k++)
                row[k] = cells[first + k][i];
            store(out + i * stride + first, row);
        }
    }
}

static void scatter(int count, const double *in, int stride, double *const cells[DG_SLICE], unsigned fresh)
{
    for (int first = 0; first < DG_SLICE; first += VECTOR, fresh >>= VECTOR) {
        ptrdiff_t i = 0;
        for (; i + VECTOR <= count; i += VECTOR) {
            vector rows[VECTOR];
            UNROLLED_FOR (int k = 0; k < VECTOR; k++)
                rows[k] = load(in + (i + k) * stride + first);
            transpose(rows);
            UNROLLED_FOR (int k = 0; k < VECTOR; k++) {
                double *to = cells[first + k];
                if (to)
                    store(to + i, fresh >> k & 1 ? rows[k] : rows[k] + load(to + i));
            }
        }
        for (int k = 0; k < VECTOR; k++) {
            double *to = cells[first + k];
            for (ptrdiff_t j = i; to && j < count; j++)
                to[j] = in[j * stride + first + k] + (fresh >> k & 1 ? 0 : to[j]);
        }
    }
}

static void spread(dg_layout layout, const double *factors, size_t factor_bytes, const double *in, int stride,
                   double *out)
{
    for (int q = 0; q < layout.points; q++, in += stride, factors += factor_bytes / sizeof *factors) {
        const double factor = *factors;
        for (ptrdiff_t w = 0; w < layout.width; w += VECTOR, out += VECTOR)
            store(out, factor * load(in + w));
    }
}

/* out[a] = sum over k of inverse[a][k] in[k], or with the inverse transposed. */
SPECIALISED void transform(ptrdiff_t dim, bool transposed, const double *inverse, ptrdiff_t width,
                           const vector *in, vector *out)
{
    vector sums[3] = {{0}};
    UNROLLED_FOR (ptrdiff_t a = 0; a < dim; a++)
        UNROLLED_FOR (ptrdiff_t k = 0; k < dim; k++)
            sums[a] += load(inverse + (transposed ? k * dim + a : a * dim + k) * width) * in[k];
    UNROLLED_FOR (int a = 0; a < dim; a++)
        out[a] = sums[a];
}

/* For the Jacobian J of the cell's map: with weights the pull-back of fluxes, weight J^-1 f, and without them
 * the push-forward of gradients, J^-T g. */
SPECIALISED void transform_batch(int dim, dg_layout layout, dg_frames frames, bool weighted,
                                 const double *weights, const double *const *in, double *out)
{
    const ptrdiff_t lanes = (ptrdiff_t)layout.points * layout.width;
    for (ptrdiff_t q = 0; q < layout.points; q++)
        for (ptrdiff_t w = 0; w < layout.width; w += VECTOR) {
            const ptrdiff_t lane = q * layout.width + w;
            vector values[3];
            UNROLLED_FOR (int k = 0; k < dim; k++)
                values[k] = load(in[k] + lane);
            transform(dim, !weighted, frames.inverse + q * frames.stride + w, layout.width, values, values);
            UNROLLED_FOR (int a = 0; a < dim; a++)
                store(out + a * lanes + lane, weighted ? values[a] * load(weights + lane) : values[a]);
        }
}

#define IN_EACH_DIMENSION(dim, function, ...) \
    ((dim) == 3 ? function(3, __VA_ARGS__) : (dim) == 2 ? function(2, __VA_ARGS__) : function(1, __VA_ARGS__))

static void push_forward(dg_layout layout, dg_frames frames, double *gradients)
{
    const double *in[3] = {0};
    for (ptrdiff_t k = 0; k < layout.dim; k++)
        in[k] = gradients + k * layout.points * layout.width;
    IN_EACH_DIMENSION(layout.dim, transform_batch, layout, frames, false, NULL, in, gradients);
}

static void pull_back(dg_layout layout, dg_frames frames, const double *weights, const double *const *fluxes,
                      double *out)
{
    IN_EACH_DIMENSION(layout.dim, transform_batch, layout, frames, true, weights, fluxes, out);
}

/* Rows first to last - 1 of the result, from the first `inputs` columns of the coupling C. For each trial
 * function phi, with its gradient in reference coordinates, and K = diag(1, J^-1) on each side, that is
 *
 *     weight K_test C K_trial^T (phi, grad phi). */
SPECIALISED void linearise_rows(int dim, int first, int last, int inputs, const dg_trial_task *shared,
                                const dg_coupling *coupling, double *out)
{
    const dg_trial_task task = *shared;
    const ptrdiff_t width = task.layout.width, points = task.layout.points;
    for (ptrdiff_t q = 0; q < points; q++)
        for (ptrdiff_t w = 0; w < DG_SLICE; w += VECTOR) {
            const ptrdiff_t cell = task.first_cell + w, lane = q * width + cell;
            vector by_input[4][4], by_row[4][4];
            UNROLLED_FOR (int b = 0; b < inputs; b++) {
                UNROLLED_FOR (int a = first; a < last; a++)
                    by_input[b][a] = load(coupling->tangents[a][b] + lane) * load(task.weights + lane);
                if (last > 1)
                    transform(dim, false, task.test.inverse + q * task.test.stride + cell, width,
                              by_input[b] + 1, by_input[b] + 1);
            }
            UNROLLED_FOR (int a = first; a < last; a++) {
                UNROLLED_FOR (int b = 0; b < inputs; b++)
                    by_row[a][b] = by_input[b][a];
                if (inputs > 1)
                    transform(dim, false, task.trial.inverse + q * task.trial.stride + cell, width,
                              by_row[a] + 1, by_row[a] + 1);
            }
            for (ptrdiff_t j = 0; j < task.columns; j++) {
                double basis[4];
                UNROLLED_FOR (int b = 0; b < inputs; b++)
                    basis[b] = task.table[(b * points + q) * task.basis_size + j];
                UNROLLED_FOR (int a = first; a < last; a++) {
                    vector sum = by_row[a][0] * basis[0];
                    UNROLLED_FOR (int b = 1; b < inputs; b++)
                        sum += by_row[a][b] * basis[b];
                    store(out + ((a * points + q) * task.columns + j) * DG_SLICE + w, sum);
                }
            }
        }
}

SPECIALISED void linearise_inputs(int dim, int inputs, const dg_trial_task *task, const dg_coupling *coupling,
                                  double *out)
{
    if (coupling->has_f0 && coupling->has_f1)
        linearise_rows(dim, 0, 1 + dim, inputs, task, coupling, out);
    else if (coupling->has_f1)
        linearise_rows(dim, 1, 1 + dim, inputs, task, coupling, out);
    else
        linearise_rows(dim, 0, 1, inputs, task, coupling, out);
}

SPECIALISED void linearise_in(int dim, const dg_trial_task *task, const dg_coupling *coupling, double *out)
{
    if (coupling->has_gradient)
        linearise_inputs(dim, 1 + dim, task, coupling, out);
    else
        linearise_inputs(dim, 1, task, coupling, out);
}

static void linearise(const dg_trial_task *task, const dg_coupling *coupling, double *out)
{
    IN_EACH_DIMENSION(task->layout.dim, linearise_in, task, coupling, out);
}

static void transpose_slices(int rows, int columns, const double *in, double *out, int stride)
{
    for (ptrdiff_t j = 0; j < columns; j++)
        for (ptrdiff_t i = 0; i < rows; i++)
            UNROLLED_FOR (int w = 0; w < DG_SLICE; w += VECTOR)
                store(out + (j * stride + i) * DG_SLICE + w,
                      in ? load(in + (i * columns + j) * DG_SLICE + w) : (vector){0});
}

const dg_batch_kernels FOR_THIS_SET(dg_batch_kernels) = {
    .contract = contract,
    .gather = gather,
    .scatter = scatter,
    .spread = spread,
    .push_forward = push_forward,
    .pull_back = pull_back,
    .linearise = linearise,
    .transpose_slices = transpose_slices,
};
