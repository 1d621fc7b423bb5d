/* Sum factorisation for packs, with one member in each lane. The file that includes this one defines `real`,
 * LANES, the number of those in a vector, and REALS, the member of a dg_axis_factor that holds them. */
#ifndef DG_CORE_KERNELS_SUM_FACTORISATION_H
#define DG_CORE_KERNELS_SUM_FACTORISATION_H

#include "core/kernels/simd.h"

typedef real lanes __attribute__((vector_size(LANES * sizeof(real))));
typedef real lanes_in_memory
    __attribute__((vector_size(LANES * sizeof(real)), aligned(sizeof(real)), may_alias));

/* Runs the statement with `n` as a constant where it is small, so that loops up to it unroll. */
#define FIXED_CASE(size, statement) \
    case size: {                    \
        const int n = size;         \
        statement;                  \
    } break
#define WITH_FIXED(size, statement) \
    switch (size) {                 \
        FIXED_CASE(2, statement);   \
        FIXED_CASE(3, statement);   \
        FIXED_CASE(4, statement);   \
        FIXED_CASE(5, statement);   \
        FIXED_CASE(6, statement);   \
        FIXED_CASE(7, statement);   \
        FIXED_CASE(8, statement);   \
        FIXED_CASE(9, statement);   \
    default: {                      \
        const int n = size;         \
        statement;                  \
    }                               \
    }

/* Takes vectors from the start of the scratch. */
SPECIALISED lanes *take(lanes **scratch, int count)
{
    *scratch += count;
    return *scratch - count;
}

/* ---- Between the cells' unknowns and the lanes ---- */

#define LANES_OF_2(f, size, k) f(size, k), f(size, (k) + 1)
#define LANES_OF_4(f, size, k) LANES_OF_2(f, size, k), LANES_OF_2(f, size, (k) + 2)
#define LANES_OF_8(f, size, k) LANES_OF_4(f, size, k), LANES_OF_4(f, size, (k) + 4)
#define LANES_OF_16(f, size, k) LANES_OF_8(f, size, k), LANES_OF_8(f, size, (k) + 8)
#define LANES_OF(count, f, size) LANES_OF_##count(f, size, 0)
#define EACH_LANE(count, f, size) LANES_OF(count, f, size)
#define UPPER_ROW(size, k) (((k) & (size)) ? LANES + (k) - (size) : (k))
#define LOWER_ROW(size, k) (((k) & (size)) ? LANES + (k) : (k) + (size))
#define SWAP_BLOCKS(size)                                                                        \
    UNROLLED_FOR (int i = 0; i < LANES; i++)                                                     \
        if (!(i & (size))) {                                                                     \
            const lanes a = rows[i], b = rows[i + (size)];                                       \
            rows[i] = __builtin_shufflevector(a, b, EACH_LANE(LANES, UPPER_ROW, size));          \
            rows[i + (size)] = __builtin_shufflevector(a, b, EACH_LANE(LANES, LOWER_ROW, size)); \
        }

/* Transposes LANES x LANES values, by swapping off-diagonal blocks of size 1, 2, 4 and 8. */
SPECIALISED void transpose(lanes rows[LANES])
{
    SWAP_BLOCKS(1)
#if LANES > 2
    SWAP_BLOCKS(2)
#endif
#if LANES > 4
    SWAP_BLOCKS(4)
#endif
#if LANES > 8
    SWAP_BLOCKS(8)
#endif
}

/* Cells mostly come in order, so this fetches those of the next pack but one. The processor does not foresee
 * them, as each lane reads only a short run. */
SPECIALISED void fetch_ahead(const real *cell, int count)
{
    const char *start = (const char *)(cell + (ptrdiff_t)2 * DG_PACK_WIDTH * count);
    for (size_t byte = 0; byte < (size_t)count * sizeof(lanes); byte += DG_VECTOR_BYTES)
        __builtin_prefetch(start + byte, 0, 2);
}

/* out[i][lane] = cells[lane][i]. The last square overlaps the one before. */
static void gather(int count, const real *const cells[LANES], lanes *out)
{
    for (int i = 0; count < LANES && i < count; i++)
        UNROLLED_FOR (int k = 0; k < LANES; k++)
            out[i][k] = cells[k][i];
    for (ptrdiff_t next = 0; count >= LANES && next < count; next += LANES) {
        const ptrdiff_t i = next + LANES <= count ? next : count - LANES;
        lanes rows[LANES];
        UNROLLED_FOR (int k = 0; k < LANES; k++)
            rows[k] = *(const lanes_in_memory *)(cells[k] + i);
        transpose(rows);
        UNROLLED_FOR (int k = 0; k < LANES; k++)
            out[i + k] = rows[k];
    }
}

/* Transposes the square that starts at `first`, into out[lane]. */
SPECIALISED void turn_square(const lanes *in, ptrdiff_t first, lanes out[LANES])
{
    UNROLLED_FOR (int k = 0; k < LANES; k++)
        out[k] = in[first + k];
    transpose(out);
}

/* cells[lane][i] += in[i][lane]. The last square overlaps the one before, so it is read first and written
 * last. */
static void scatter(int count, const lanes *in, real *const cells[LANES])
{
    for (int i = 0; count < LANES && i < count; i++)
        UNROLLED_FOR (int k = 0; k < LANES; k++)
            cells[k][i] += in[i][k];
    if (count < LANES)
        return;
    lanes last[LANES];
    turn_square(in, count - LANES, last);
    UNROLLED_FOR (int k = 0; k < LANES; k++)
        last[k] += *(lanes_in_memory *)(cells[k] + count - LANES);
    for (ptrdiff_t i = 0; i + LANES < count; i += LANES) {
        lanes rows[LANES];
        turn_square(in, i, rows);
        UNROLLED_FOR (int k = 0; k < LANES; k++)
            *(lanes_in_memory *)(cells[k] + i) += rows[k];
    }
    UNROLLED_FOR (int k = 0; k < LANES; k++)
        *(lanes_in_memory *)(cells[k] + count - LANES) = last[k];
}

/* Adds to the unknowns of the first `count` cells. The other lanes go to the scratch. */
SPECIALISED void add_to_cells(int size, lanes *in, real *y, const dg_index *offsets, const int *cells,
                              int count, lanes *scratch)
{
    real *to[LANES];
    for (int k = 0; k < LANES; k++)
        to[k] = k < count ? y + offsets[cells[k]] : (real *)scratch;
    scatter(size, in, to);
}

/* ---- Along one axis ---- */

/* out[o][i][k] (+)= sum over j of matrix[i][j] in[o][j][k], for o < outer and k < inner. */
typedef struct contraction {
    const real *matrix;
    int rows, columns, inner, outer;
} contraction;

SPECIALISED void contract_fixed(int rows, int columns, bool add, const contraction *task, const lanes *in,
                                lanes *restrict out)
{
    const real *restrict matrix = task->matrix;
    const ptrdiff_t inner = task->inner;
    for (int o = task->outer; o > 0; o--, in += columns * inner, out += rows * inner)
        for (ptrdiff_t k = 0; k < inner; k++) {
            lanes line[DG_MAX_FACTOR];
            UNROLLED_FOR (int j = 0; j < columns; j++)
                line[j] = in[j * inner + k];
            _Pragma("GCC unroll 5") for (ptrdiff_t i = 0; i < rows; i++)
            {
                lanes sum = add ? out[i * inner + k] : (lanes){0};
                UNROLLED_FOR (int j = 0; j < columns; j++)
                    sum += matrix[i * columns + j] * line[j];
                out[i * inner + k] = sum;
            }
        }
}

static void contract(const contraction *task, const lanes *in, lanes *restrict out)
{
    if (task->rows == task->columns)
        WITH_FIXED(task->columns, contract_fixed(n, n, false, task, in, out))
    else
        WITH_FIXED(task->columns, contract_fixed(task->rows, n, false, task, in, out))
}

static void contract_square_and_add(const contraction *task, const lanes *in, lanes *restrict out){
    WITH_FIXED(task->columns, contract_fixed(n, n, true, task, in, out))}

/* The contraction with a factor or its transpose along one axis, when the earlier axes are done. */
SPECIALISED contraction along_axis(const dg_axis_factor *factor, bool transposed, int axis, int axes)
{
    const int rows = transposed ? factor->columns : factor->rows,
              columns = transposed ? factor->rows : factor->columns;
    return (contraction){factor->REALS + (transposed ? rows * columns : 0), rows, columns,
                         dg_power(rows, axis), dg_power(columns, axes - 1 - axis)};
}

/* Applies a factor along each axis. The result is `in` if they are all the identity, and else in `out`. */
static lanes *apply_factors(const dg_axis_factor *const *factors, bool transposed, int axes, lanes *in,
                            lanes *out, lanes *scratch)
{
    int last = axes - 1;
    while (last >= 0 && factors[last]->is_identity)
        last--;
    for (int axis = 0; axis <= last; axis++)
        if (!factors[axis]->is_identity) {
            const contraction task = along_axis(factors[axis], transposed, axis, axes);
            lanes *to = axis == last ? out : take(&scratch, task.outer * task.rows * task.inner);
            contract(&task, in, to);
            in = to;
        }
    return in;
}

/* ---- Between a cell and a face ---- */

SPECIALISED void to_face_fixed(int modes, const dg_component_form *form, int axes, const lanes *in,
                               lanes *restrict values, lanes *restrict slopes)
{
    const real *restrict ends = form->ends->REALS;
    const ptrdiff_t along_s = form->strides[0], along_t = form->strides[1], across = form->strides[2];
    for (ptrdiff_t t = 0; t < (axes > 1 ? modes : 1); t++)
        for (ptrdiff_t s = 0; s < modes; s++) {
            const lanes *line = in + s * along_s + t * along_t;
            lanes value = {0}, slope = {0};
            UNROLLED_FOR (ptrdiff_t j = 0; j < modes; j++) {
                value += ends[j] * line[j * across];
                slope += ends[modes + j] * line[j * across];
            }
            *values++ = value;
            *slopes++ = slope;
        }
}

/* The coefficients of a function and of its normal derivative on a face, from those on the cell. */
static void to_face(const dg_component_form *form, int axes, const lanes *in, lanes *restrict values,
                    lanes *restrict slopes){
    WITH_FIXED(form->modes, to_face_fixed(n, form, axes, in, values, slopes))}

SPECIALISED void from_face_fixed(int modes, const dg_component_form *form, int axes, const lanes *values,
                                 const lanes *slopes, lanes *restrict out)
{
    const real *restrict ends = form->ends->REALS;
    const ptrdiff_t along_s = form->strides[0], along_t = form->strides[1], across = form->strides[2];
    for (ptrdiff_t t = 0; t < (axes > 1 ? modes : 1); t++)
        for (ptrdiff_t s = 0; s < modes; s++) {
            lanes *line = out + s * along_s + t * along_t;
            const lanes value = values ? *values++ : (lanes){0}, slope = slopes ? *slopes++ : (lanes){0};
            UNROLLED_FOR (ptrdiff_t j = 0; j < modes; j++)
                line[j * across] = ends[j] * value + ends[modes + j] * slope;
        }
}

/* The transpose. Either input may be NULL for zero. */
static void from_face(const dg_component_form *form, int axes, const lanes *values, const lanes *slopes,
                      lanes *restrict out)
{
    WITH_FIXED(form->modes, from_face_fixed(n, form, axes, values, slopes, out))
}

#endif
