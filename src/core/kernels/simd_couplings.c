#include "core/kernels/framing.h"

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
            const ptrdiff_t cell = task.first_cell + w,
                            lane = task.first_tangent + q * task.tangent_stride + w;
            vector by_input[4][4], by_row[4][4];
            UNROLLED_FOR (int b = 0; b < inputs; b++) {
                UNROLLED_FOR (int a = first; a < last; a++)
                    by_input[b][a] =
                        load(coupling->tangents[a][b] + lane) * load(task.weights + q * width + cell);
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

/* The physical gradients of a linear basis, from the first point of its table. */
SPECIALISED void linear_gradients(ptrdiff_t dim, dg_layout layout, const double *table, const double *inverse,
                                  vector gradients[4][3])
{
    UNROLLED_FOR (ptrdiff_t j = 0; j <= dim; j++) {
        UNROLLED_FOR (ptrdiff_t a = 0; a < dim; a++)
            gradients[j][a] = splat(table[(1 + a) * layout.points * (1 + dim) + j]);
        transform(dim, true, inverse, layout.width, gradients[j], gradients[j]);
    }
}

/* The gradients g_i of the test functions and h_j of the trial ones are constant, so they come out of the
 * sums over the points:
 *
 *     J_ij = sum of w phi_i (C00 psi_j + C01 h_j) + g_i . ((sum of w C10 psi_j) + (sum of w C11) h_j). */
SPECIALISED void couple_vector(ptrdiff_t dim, const dg_trial_task *task, ptrdiff_t w,
                               const dg_coupling *coupling, const double *test_table, vector block[4][4])
{
    const ptrdiff_t size = 1 + dim, cell = task->first_cell + w, first = task->first_tangent + w;
    vector g[4][3], h[4][3];
    linear_gradients(dim, task->layout, task->table, task->trial.inverse + cell, h);
    for (ptrdiff_t q = 0; coupling->has_f0 && q < task->layout.points; q++) {
        vector row[4];
        UNROLLED_FOR (int b = 0; b < size; b++)
            row[b] = load(task->weights + q * task->layout.width + cell) *
                     load(coupling->tangents[0][b] + first + q * task->tangent_stride);
        UNROLLED_FOR (int j = 0; j < size; j++) {
            vector change = row[0] * task->table[q * size + j];
            UNROLLED_FOR (int k = 0; k < dim; k++)
                change += row[1 + k] * h[j][k];
            UNROLLED_FOR (int i = 0; i < size; i++)
                block[j][i] += test_table[q * size + i] * change;
        }
    }
    if (!coupling->has_f1)
        return;
    linear_gradients(dim, task->layout, test_table, task->test.inverse + cell, g);
    UNROLLED_FOR (int a = 0; a < dim; a++) {
        vector by_value[4] = {{0}}, by_gradient[3] = {{0}};
        for (ptrdiff_t q = 0; q < task->layout.points; q++) {
            const ptrdiff_t lane = first + q * task->tangent_stride;
            const vector weight = load(task->weights + q * task->layout.width + cell);
            UNROLLED_FOR (int j = 0; j < size; j++)
                by_value[j] += weight * load(coupling->tangents[1 + a][0] + lane) * task->table[q * size + j];
            UNROLLED_FOR (int k = 0; k < dim; k++)
                by_gradient[k] += weight * load(coupling->tangents[1 + a][1 + k] + lane);
        }
        UNROLLED_FOR (int j = 0; j < size; j++) {
            UNROLLED_FOR (int k = 0; k < dim; k++)
                by_value[j] += by_gradient[k] * h[j][k];
            UNROLLED_FOR (int i = 0; i < size; i++)
                block[j][i] += g[i][a] * by_value[j];
        }
    }
}

SPECIALISED void couple_linears_in(ptrdiff_t dim, const dg_trial_task *task, const dg_coupling *coupling,
                                   const double *test_table, double *out, ptrdiff_t stride)
{
    for (ptrdiff_t w = 0; w < DG_SLICE; w += VECTOR) {
        vector block[4][4] = {{{0}}};
        couple_vector(dim, task, w, coupling, test_table, block);
        UNROLLED_FOR (ptrdiff_t j = 0; j <= dim; j++)
            UNROLLED_FOR (ptrdiff_t i = 0; i <= dim; i++)
                store(out + (j * stride + i) * DG_SLICE + w, block[j][i]);
    }
}

static void couple_linears(const dg_trial_task *task, const dg_coupling *coupling, const double *test_table,
                           double *out, int stride)
{
    IN_EACH_DIMENSION(task->layout.dim, couple_linears_in, task, coupling, test_table, out, stride);
}

static void transpose_slices(int rows, int columns, const double *in, double *out, int stride)
{
    for (ptrdiff_t j = 0; j < columns; j++)
        for (ptrdiff_t i = 0; i < rows; i++)
            UNROLLED_FOR (int w = 0; w < DG_SLICE; w += VECTOR)
                store(out + (j * stride + i) * DG_SLICE + w,
                      in ? load(in + (i * columns + j) * DG_SLICE + w) : (vector){0});
}

const dg_coupling_kernels FOR_THIS_SET(dg_coupling_kernels) = {
    .linearise = linearise, .couple_linears = couple_linears, .transpose_slices = transpose_slices};
