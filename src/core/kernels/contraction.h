/* Products of small matrices with lanes, as data. */
#ifndef DG_CORE_KERNELS_CONTRACTION_H
#define DG_CORE_KERNELS_CONTRACTION_H

#include <stdbool.h>

/* out[r][i][w] (+)= sum over j of matrix[i * row_stride + j * column_stride] in[r][j][w] */
typedef struct dg_contraction {
    const double *matrix;
    int rows, columns, row_stride, column_stride;
    int repeats, width;
    bool add;
    /* Optional, for a table [points][modes], or with `add` too its transpose: 1 or -1 if at the mirror image
     * of each point, mode j is parity (-1)^j times what it is there. One point has either. */
    int parity;
} dg_contraction;

/* Beyond these sizes half a table no longer fits in the registers, and its parity is not used. */
enum { DG_MOST_FOLDED_MODES = 7, DG_MOST_FOLDED_POINTS = 9 };

static inline bool dg_is_folded(const dg_contraction *task)
{
    const bool is_transposed = task->row_stride == 1;
    return task->parity && (is_transposed ? task->rows : task->columns) <= DG_MOST_FOLDED_MODES &&
           (is_transposed ? task->columns : task->rows) <= DG_MOST_FOLDED_POINTS;
}

typedef enum dg_buffer { DG_COEFFICIENTS, DG_POINTS, DG_SCRATCH, DG_BUFFERS } dg_buffer;

typedef struct dg_rows {
    dg_buffer buffer;
    int first;
} dg_rows;

/* A contraction for a width of 1. Without a matrix, it transposes a square of `rows` by `rows`. */
typedef struct dg_chain_link {
    dg_contraction task;
    dg_rows from, to;
} dg_chain_link;

/* The way from the coefficients of a function to its values at points, or the transpose. */
typedef struct dg_chain {
    bool integrates;
    int rows[DG_BUFFERS];
    int count;
    const dg_chain_link *links;
} dg_chain;

#endif
