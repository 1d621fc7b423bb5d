/* Between numbers that lie cell by cell, and vectors with a lane for each cell. */
#ifndef DG_CORE_KERNELS_TRANSPOSING_H
#define DG_CORE_KERNELS_TRANSPOSING_H

#include "core/kernels/simd.h"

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

SPECIALISED void gather_square(const double *const *cells, ptrdiff_t first, double *out, ptrdiff_t stride)
{
    vector rows[VECTOR];
    UNROLLED_FOR (int k = 0; k < VECTOR; k++)
        rows[k] = load(cells[k] + first);
    transpose(rows);
    UNROLLED_FOR (int k = 0; k < VECTOR; k++)
        store(out + k * stride, rows[k]);
}

/* out[i * stride + k] = cells[k][first + i], for i < count. The last square may overlap the one before. */
SPECIALISED void gather_vector(ptrdiff_t count, const double *const *cells, ptrdiff_t first, double *out,
                               ptrdiff_t stride)
{
    LINES_FOR (ptrdiff_t i = 0; i + VECTOR <= count; i += VECTOR)
        gather_square(cells, first + i, out + i * stride, stride);
    if (count > VECTOR && count % VECTOR)
        gather_square(cells, first + count - VECTOR, out + (count - VECTOR) * stride, stride);
    LINES_FOR (ptrdiff_t i = 0; count < VECTOR && i < count; i++) {
        vector row = {0};
        UNROLLED_FOR (int k = 0; k < VECTOR; k++)
            row[k] = cells[k][first + i];
        store(out + i * stride, row);
    }
}

/* What a square of the cells is to hold. */
SPECIALISED void sum_square(const double *in, ptrdiff_t stride, double *const *cells, ptrdiff_t first,
                            unsigned fresh, vector rows[VECTOR])
{
    UNROLLED_FOR (int k = 0; k < VECTOR; k++)
        rows[k] = load(in + k * stride);
    transpose(rows);
    UNROLLED_FOR (int k = 0; k < VECTOR; k++)
        if (cells[k] && !(fresh >> k & 1))
            rows[k] += load(cells[k] + first);
}

SPECIALISED void store_square(const vector rows[VECTOR], double *const *cells, ptrdiff_t first)
{
    UNROLLED_FOR (int k = 0; k < VECTOR; k++)
        if (cells[k])
            store(cells[k] + first, rows[k]);
}

/* cells[k][first + i] += in[i * stride + k], for i < count. It skips NULL cells, and assigns where `fresh`
 * has the bit. Cells that are added to must differ. The last square may overlap the one before, so it is
 * summed first and stored last. */
SPECIALISED void scatter_vector(ptrdiff_t count, const double *in, ptrdiff_t stride, double *const *cells,
                                ptrdiff_t first, unsigned fresh)
{
    for (int k = 0; count < VECTOR && k < VECTOR; k++)
        for (ptrdiff_t i = 0; cells[k] && i < count; i++)
            cells[k][first + i] = in[i * stride + k] + (fresh >> k & 1 ? 0 : cells[k][first + i]);
    if (count < VECTOR)
        return;
    vector rows[VECTOR], last[VECTOR];
    sum_square(in + (count - VECTOR) * stride, stride, cells, first + count - VECTOR, fresh, last);
    LINES_FOR (ptrdiff_t i = 0; i + VECTOR < count; i += VECTOR) {
        sum_square(in + i * stride, stride, cells, first + i, fresh, rows);
        store_square(rows, cells, first + i);
    }
    store_square(last, cells, first + count - VECTOR);
}

#endif
