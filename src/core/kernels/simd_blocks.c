/* Dense blocks. A column is read in whole vectors, which run on into the next column; the lanes past its end
 * are computed and then dropped. */
#include "core/kernels/simd.h"

#include <math.h>

#if VECTOR > 2
#include <immintrin.h>
#endif

typedef float singles_in_memory __attribute__((vector_size(VECTOR * 4), aligned(4), may_alias));

SPECIALISED vector load_singles(const float *from)
{
#if VECTOR == 8 /* gcc 12 would convert these in two halves. */
    return _mm512_cvtps_pd(_mm256_loadu_ps(from));
#elif VECTOR == 4
    return _mm256_cvtps_pd(_mm_loadu_ps(from));
#else
    return __builtin_convertvector(*(const singles_in_memory *)from, vector);
#endif
}

/* The first `count` lanes, which may be more than there are. The others are zero, or are left alone. */
SPECIALISED vector load_some(const double *from, ptrdiff_t count)
{
    if (count >= VECTOR)
        return load(from);
#if VECTOR == 8
    return _mm512_maskz_loadu_pd((__mmask8)((1U << count) - 1), from);
#else
    vector value = {0};
    UNROLLED_FOR (int k = 0; k < VECTOR - 1; k++)
        value[k] = k < count ? from[k] : 0;
    return value;
#endif
}

SPECIALISED void store_some(double *to, ptrdiff_t count, vector value)
{
    if (count >= VECTOR) {
        store(to, value);
        return;
    }
#if VECTOR == 8
    _mm512_mask_storeu_pd(to, (__mmask8)((1U << count) - 1), value);
#else
    UNROLLED_FOR (int k = 0; k < VECTOR - 1; k++)
        if (k < count)
            to[k] = value[k];
#endif
}

typedef struct product {
    dg_block_row a;
    const double *x;
    double scale;
    const double *start;
    double *y;
} product;

SPECIALISED vector entries(bool single, const void *a, ptrdiff_t index)
{
    return single ? load_singles((const float *)a + index) : load((const double *)a + index);
}

/* The vectors of a column that are summed at once. A second pass over a block would interrupt its stream. */
enum { MOST_VECTORS = VECTOR == 8 ? 4 : 7 };

/* Even and odd columns go to separate sums, to hide the latency of adding. */
SPECIALISED void apply_rows(bool single, ptrdiff_t vectors, ptrdiff_t first, const product *p)
{
    enum {
        AHEAD = 4096
    }; /* bytes. The blocks stream from memory, and the processor's own guess falls short. */
    const ptrdiff_t rows = p->a.rows, bytes = single ? 4 : 8;
    const void *values = p->a.values;
    vector even[MOST_VECTORS] = {{0}}, odd[MOST_VECTORS] = {{0}};
    for (ptrdiff_t k = 0, at = first; k < p->a.count; k++) {
        const double *x = p->x + p->a.offsets[p->a.nodes[k]], *end = p->x + p->a.offsets[p->a.nodes[k] + 1];
        for (; end - x >= 2; x += 2, at += 2 * rows) {
            UNROLLED_FOR (ptrdiff_t line = 0; line < 2 * vectors * VECTOR * bytes; line += 64)
                __builtin_prefetch((const char *)values + at * bytes + line + AHEAD);
            UNROLLED_FOR (ptrdiff_t v = 0; v < vectors; v++) {
                even[v] += entries(single, values, at + v * VECTOR) * x[0];
                odd[v] += entries(single, values, at + rows + v * VECTOR) * x[1];
            }
        }
        if (x == end)
            continue;
        UNROLLED_FOR (ptrdiff_t v = 0; v < vectors; v++)
            even[v] += entries(single, values, at + v * VECTOR) * x[0];
        at += rows;
    }
    UNROLLED_FOR (ptrdiff_t v = 0; v < vectors; v++) {
        const ptrdiff_t row = first + v * VECTOR;
        const vector sum = p->scale * (even[v] + odd[v]);
        store_some(p->y + row, rows - row, p->start ? sum + load_some(p->start + row, rows - row) : sum);
    }
}

SPECIALISED double entry(bool single, const void *a, ptrdiff_t index)
{
    return single ? (double)((const float *)a)[index] : ((const double *)a)[index];
}

/* As on the coarse levels of a scalar problem, where vectors would only cost time. */
SPECIALISED void apply_scalars(bool single, const product *p)
{
    double even = 0, odd = 0;
    ptrdiff_t k = p->a.count;
    for (; k >= 2; k -= 2) {
        even += entry(single, p->a.values, k - 2) * p->x[p->a.nodes[k - 2]];
        odd += entry(single, p->a.values, k - 1) * p->x[p->a.nodes[k - 1]];
    }
    even += k ? entry(single, p->a.values, 0) * p->x[*p->a.nodes] : 0;
    *p->y = p->scale * (even + odd) + (p->start ? *p->start : 0);
}

SPECIALISED void apply_any(bool single, product p)
{
    if (!p.a.offsets) {
        apply_scalars(single, &p);
        return;
    }
    for (ptrdiff_t first = 0; first < p.a.rows; first += (ptrdiff_t)MOST_VECTORS * VECTOR) {
        const ptrdiff_t vectors = (p.a.rows - first + VECTOR - 1) / VECTOR;
        UNROLLED_FOR (ptrdiff_t fixed = 1; fixed <= MOST_VECTORS; fixed++)
            if (vectors == fixed || (fixed == MOST_VECTORS && vectors > fixed))
                apply_rows(single, fixed, first, &p);
    }
}

static void apply(const dg_block_row *a, const double *x, double scale, const double *start, double *y)
{
    apply_any(false, (product){*a, x, scale, start, y});
}

static void apply_single(const dg_block_row *a, const double *x, double scale, const double *start, double *y)
{
    apply_any(true, (product){*a, x, scale, start, y});
}

SPECIALISED void pad_any(bool single, ptrdiff_t rows, ptrdiff_t columns, const void *in, double *out)
{
    vector lane = {0};
    for (int k = 0; k < VECTOR; k++)
        lane[k] = k;
    for (ptrdiff_t j = 0; j < columns; j++)
        for (ptrdiff_t i = 0; i < dg_padded((int)rows); i += VECTOR, out += VECTOR)
            store(out, choose(lane < (double)(rows - i), entries(single, in, j * rows + i), (vector){0}));
}

static void pad(int rows, int columns, const double *in, double *out)
{
    pad_any(false, rows, columns, in, out);
}

static void pad_single(int rows, int columns, const float *in, double *out)
{
    pad_any(true, rows, columns, in, out);
}

static void round_padded(int rows, int columns, const double *in, float *out)
{
    const float *end = out + (ptrdiff_t)rows * columns;
    for (int j = 0; j < columns; j++, in += dg_padded(rows), out += rows) {
        ptrdiff_t i = 0; /* What a vector spills into the next column is overwritten in turn. */
        for (; i < rows && end - (out + i) >= VECTOR; i += VECTOR)
            *(singles_in_memory *)(out + i) = __builtin_convertvector(load(in + i), singles_in_memory);
        for (; i < rows; i++)
            out[i] = (float)in[i];
    }
}

static void swap(double *a, double *b)
{
    const double kept = *a;
    *a = *b;
    *b = kept;
}

/* Gauss-Jordan elimination with partial pivoting, on whole columns. */
static bool invert(int size, double *a, int *pivots)
{
    const ptrdiff_t height = dg_padded(size);
    vector lane = {0};
    for (int k = 0; k < VECTOR; k++)
        lane[k] = k;
    for (int k = 0; k < size; k++) {
        double *column = a + k * height, largest = fabs(column[k]);
        pivots[k] = k;
        for (int j = k + 1; j < size; j++)
            if (fabs(a[j * height + k]) > largest)
                largest = fabs(a[(pivots[k] = j) * height + k]);
        if (!(largest > 0 && largest < HUGE_VAL))
            return false;
        for (ptrdiff_t i = 0; pivots[k] != k && i < size; i++)
            swap(&column[i], &a[pivots[k] * height + i]);

        /* Row k is no longer needed, and holds that of the inverse from here on. */
        const double scale = 1 / column[k];
        for (ptrdiff_t i = 0; i < height; i += VECTOR)
            store(column + i, scale * choose(lane == (double)(k - i), (vector){0} + 1, load(column + i)));
        for (double *other = a; other < a + size * height; other += height) {
            const double factor = other[k];
            for (ptrdiff_t i = 0; other != column && i < height; i += VECTOR)
                store(other + i, choose(lane == (double)(k - i), (vector){0}, load(other + i)) -
                                     factor * load(column + i));
        }
    }
    for (int k = size - 1; k >= 0; k--)
        for (ptrdiff_t j = 0; pivots[k] != k && j < size; j++)
            swap(&a[j * height + k], &a[j * height + pivots[k]]);
    return true;
}

const dg_block_kernels FOR_THIS_SET(dg_block_kernels) = {
    .apply = apply,
    .apply_single = apply_single,
    .pad = pad,
    .pad_single = pad_single,
    .round_padded = round_padded,
    .invert = invert,
};
