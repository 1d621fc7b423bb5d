/* A small matrix times lanes, for callers that fix the sizes. */
#ifndef DG_CORE_KERNELS_CONTRACTING_H
#define DG_CORE_KERNELS_CONTRACTING_H

#include "core/kernels/simd.h"

/* ---- Any size ---- */

/* A tile of TILE_ROWS x TILE_VECTORS sums fills half the registers. One with fewer vectors may have more
 * rows. */
enum { TILE_ROWS = 4, TILE_VECTORS = VECTOR == 8 ? 4 : 2 };

/* The vectors of a tile lie `in_step` and `out_step` apart. */
typedef struct tile {
    int rows;
    ptrdiff_t vectors, in_step, out_step;
} tile;

SPECIALISED void contract_tile(tile t, const dg_contraction *task, ptrdiff_t row, const double *in,
                               double *out)
{
    const ptrdiff_t width = task->width, row_stride = task->row_stride, column_stride = task->column_stride;
    const double *matrix = task->matrix + row * row_stride;
    vector sums[2 * TILE_ROWS][TILE_VECTORS];
    UNROLLED_FOR (int i = 0; i < t.rows; i++)
        UNROLLED_FOR (ptrdiff_t v = 0; v < t.vectors; v++)
            sums[i][v] = (vector){0};
    for (int j = task->columns; j > 0; j--, in += width, matrix += column_stride)
        UNROLLED_FOR (int i = 0; i < t.rows; i++)
            UNROLLED_FOR (ptrdiff_t v = 0; v < t.vectors; v++)
                sums[i][v] += matrix[i * row_stride] * load(in + v * t.in_step);
    UNROLLED_FOR (int i = 0; i < t.rows; i++)
        UNROLLED_FOR (ptrdiff_t v = 0; v < t.vectors; v++) {
            double *to = out + (row + i) * width + v * t.out_step;
            store(to, task->add ? sums[i][v] + load(to) : sums[i][v]);
        }
}

/* Handles `vectors` at a time from lane w while they fit, and returns the lane it stopped at. */
SPECIALISED ptrdiff_t contract_by(ptrdiff_t vectors, ptrdiff_t w, const dg_contraction *task,
                                  const double *in, double *out)
{
    for (; w + vectors * VECTOR <= task->width; w += vectors * VECTOR)
        for (ptrdiff_t i = 0; i < task->rows; i += TILE_ROWS) {
            if (task->rows - i >= TILE_ROWS)
                contract_tile((tile){TILE_ROWS, vectors, VECTOR, VECTOR}, task, i, in + w, out + w);
            else if (task->rows - i == 3)
                contract_tile((tile){3, vectors, VECTOR, VECTOR}, task, i, in + w, out + w);
            else if (task->rows - i == 2)
                contract_tile((tile){2, vectors, VECTOR, VECTOR}, task, i, in + w, out + w);
            else
                contract_tile((tile){1, vectors, VECTOR, VECTOR}, task, i, in + w, out + w);
        }
    return w;
}

SPECIALISED void contract_by_tiles(const dg_contraction *task, const double *in, double *out)
{
    for (int r = 0; r < task->repeats; r++) {
        ptrdiff_t done = contract_by(TILE_VECTORS, 0, task, in, out);
        if (done < task->width && TILE_VECTORS > 2)
            done = contract_by(2, done, task, in, out);
        if (done < task->width)
            contract_by(1, done, task, in, out);
        in += (ptrdiff_t)task->columns * task->width;
        out += (ptrdiff_t)task->rows * task->width;
    }
}

/* ---- One axis of a product basis: `modes` Legendre polynomials, at `points` points ---- */

enum { MOST_MODES = DG_MOST_FOLDED_MODES, MOST_POINTS = DG_MOST_FOLDED_POINTS };

/* Even-odd decomposition. With E and O the sums over the even and the odd modes at a point, the result is
 * E + O there, and parity (E - O) at its mirror image. That halves the products. */
SPECIALISED void to_points(int modes, int points, double table[][MOST_MODES], double parity, const vector *in,
                           vector *out)
{
    UNROLLED_FOR (int q = 0; 2 * q < points; q++) {
        vector sums[2] = {table[q][0] * in[0], table[q][1] * in[1]};
        UNROLLED_FOR (int j = 2; j < modes; j++)
            sums[j % 2] += table[q][j] * in[j];
        out[points - 1 - q] = parity * (sums[0] - sums[1]);
        out[q] = sums[0] + sums[1];
    }
}

/* The transpose. */
SPECIALISED void to_modes(int modes, int points, double table[][MOST_MODES], double parity, const vector *in,
                          vector *out)
{
    UNROLLED_FOR (int q = 0; 2 * q < points; q++) {
        const int mirror = points - 1 - q;
        const vector folded[2] = {q < mirror ? in[q] + parity * in[mirror] : in[q],
                                  q < mirror ? in[q] - parity * in[mirror] : in[q]};
        UNROLLED_FOR (int j = 0; j < modes; j++)
            out[j] = q ? out[j] + table[q][j] * folded[j % 2] : table[q][j] * folded[j % 2];
    }
}

SPECIALISED void contract_lines(int modes, int points, bool transposed, bool add, const dg_contraction *task,
                                const double *in, double *out)
{
    const ptrdiff_t width = task->width, columns = transposed ? points : modes,
                    rows = transposed ? modes : points;
    const double parity = task->parity;
    double table[(MOST_POINTS + 1) / 2][MOST_MODES];
    UNROLLED_FOR (int q = 0; 2 * q < points; q++)
        UNROLLED_FOR (int j = 0; j < modes; j++)
            table[q][j] = task->matrix[q * modes + j];
    LINES_FOR (int r = task->repeats; r > 0; r--, in += columns * width, out += rows * width)
        LINES_FOR (ptrdiff_t w = 0; w < width; w += VECTOR) {
            vector line[MOST_POINTS], result[MOST_POINTS];
            UNROLLED_FOR (ptrdiff_t j = 0; j < columns; j++)
                line[j] = load(in + j * width + w);
            if (transposed)
                to_modes(modes, points, table, parity, line, result);
            else
                to_points(modes, points, table, parity, line, result);
            UNROLLED_FOR (ptrdiff_t i = 0; i < rows; i++)
                store(out + i * width + w, add ? result[i] + load(out + i * width + w) : result[i]);
        }
}

#endif
