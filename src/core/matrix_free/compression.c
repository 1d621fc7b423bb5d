#include "core/matrix_free/compression.h"

#include <math.h>
#include <string.h>

/* Shares of the size of a tangent's tensor. Below the first a tangent is what rounding in the cell's map
 * leaves of a zero, and by less than the second two differ only in the order of their operations. */
static const double negligible = 1e-12, indistinct = 1e-14;

/* A tangent that has a stream of its own. */
typedef struct original {
    const double *values;
    int peak; /* the place of the largest, by which the stream is divided */
} original;

typedef struct compressor {
    const dg_draft_pack *draft;
    int length; /* of a stream */
    int tangent_count, stream_count;
    dg_tangent *tangents;
    original *originals;
} compressor;

/* The tangents of one component's value or gradient by another's, with the mean magnitudes by member. */
typedef struct tensor {
    double entries[DG_PARTS][DG_PARTS][DG_PACK_WIDTH];
    double sizes[2][2][DG_PACK_WIDTH]; /* their sums, by whether the term and the state are gradients */
} tensor;

static const double *entry_of(const dg_draft_pack *draft, int test, int trial)
{
    return draft->entries[(ptrdiff_t)test * draft->size + trial];
}

static void measure_tensor(const dg_draft_pack *draft, int test, int trial, tensor *out)
{
    const double share = 1.0 / draft->pack.points;
    memset(out->sizes, 0, sizeof out->sizes);
    for (int a = 0; a < DG_PARTS; a++)
        for (int b = 0; b < DG_PARTS; b++) {
            const double *values = entry_of(draft, test + a, trial + b);
            if (!values)
                continue;
            double means[DG_PACK_WIDTH] = {0};
            for (int q = 0; q < draft->pack.points; q++, values += DG_PACK_WIDTH)
#pragma omp simd
                for (int i = 0; i < DG_PACK_WIDTH; i++)
                    means[i] += share * fabs(values[i]);
            for (int i = 0; i < DG_PACK_WIDTH; i++)
                out->sizes[a > 0][b > 0][i] += out->entries[a][b][i] = means[i];
        }
}

/* What is not finite is kept, to be found later. */
static bool is_negligible(const double *means, const double *sizes, double share)
{
    for (int i = 0; i < DG_PACK_WIDTH; i++)
        if (means[i] != 0 && !(means[i] < share * sizes[i]))
            return false;
    return true;
}

static bool is_multiple(int length, const double *values, double factor, const double *other,
                        const double *sizes)
{
    for (int i = 0; i < length; i++)
        if (!(fabs(values[i] - factor * other[i]) <= indistinct * sizes[i % DG_PACK_WIDTH]))
            return false;
    return true;
}

static int peak_of(int length, const double *values)
{
    int peak = 0;
    double largest = 0;
    for (int i = 0; i < length; i++)
        if (fabs(values[i]) > largest) {
            largest = fabs(values[i]);
            peak = i;
        }
    return peak;
}

/* A stream is 1 at its peak, so the factor of a multiple is its own value there. */
static void add_tangent(compressor *c, int test, int trial, const double *sizes)
{
    const double *values = entry_of(c->draft, test, trial);
    int stream = c->stream_count - 1;
    for (; stream >= 0; stream--) {
        const original *other = &c->originals[stream];
        if (is_multiple(c->length, values, values[other->peak] / other->values[other->peak], other->values,
                        sizes))
            break;
    }
    if (stream < 0)
        c->originals[stream = c->stream_count++] = (original){values, peak_of(c->length, values)};
    c->tangents[c->tangent_count++] = (dg_tangent){test, trial, stream, values[c->originals[stream].peak]};
}

/* The diagonal of a tensor is never dropped, since in a thin cell it spans many digits. */
static void add_tensor(compressor *c, int test, int trial)
{
    tensor own;
    measure_tensor(c->draft, test, trial, &own);
    for (int a = 0; a < DG_PARTS; a++)
        for (int b = 0; b < DG_PARTS; b++)
            if (entry_of(c->draft, test + a, trial + b) &&
                !is_negligible(own.entries[a][b], own.sizes[a > 0][b > 0], a == b ? 0 : negligible))
                add_tangent(c, test + a, trial + b, own.sizes[a > 0][b > 0]);
}

static void store_streams(const compressor *c, dg_pack *pack, dg_arena *memory, dg_error *error)
{
    const size_t count = (size_t)c->stream_count * (size_t)c->length;
    float *high = dg_arena_take(memory, 2 * count * sizeof *high, error);
    if (!high)
        return;
    pack->high = high;
    pack->low = high + count;
    for (const original *own = c->originals; own < c->originals + c->stream_count; own++, high += c->length) {
        const double scale = 1 / own->values[own->peak];
#pragma omp simd
        for (int i = 0; i < c->length; i++) {
            const double value = scale * own->values[i];
            high[i] = (float)value;
            high[count + i] = (float)(value - (double)high[i]);
        }
    }
}

/* In the order of dg_pack: a counting sort by `test`. */
static dg_tangent *sort_tangents(const compressor *c, dg_pack_list *list, dg_arena *scratch, dg_error *error)
{
    int *starts = dg_arena_allocate(scratch, c->draft->size + 1, sizeof *starts, error);
    dg_tangent *sorted = dg_arena_allocate(&list->tangents, c->tangent_count, sizeof *sorted, error);
    if (!sorted)
        return NULL;
    for (int i = 0; i < c->tangent_count; i++)
        starts[c->tangents[i].test + 1]++;
    for (int test = 0; test < c->draft->size; test++)
        starts[test + 1] += starts[test];
    for (int i = 0; i < c->tangent_count; i++)
        sorted[starts[c->tangents[i].test]++] = c->tangents[i];
    return sorted;
}

void dg_compress(dg_draft_pack *draft, dg_pack_list *list, dg_arena *scratch, dg_error *error)
{
    const size_t most = (size_t)draft->size * (size_t)draft->size;
    dg_arena_reset(scratch);
    compressor c = {draft, draft->pack.points * DG_PACK_WIDTH,
                    .tangents = dg_arena_take(scratch, most * sizeof(dg_tangent), error),
                    .originals = dg_arena_take(scratch, most * sizeof(original), error)};
    for (int test = 0; !error->status && test < draft->size; test += DG_PARTS)
        for (int trial = 0; trial < draft->size; trial += DG_PARTS)
            add_tensor(&c, test, trial);
    dg_pack pack = draft->pack;
    for (int side = 0; side < 2; side++)
        for (int i = pack.count; i < DG_PACK_WIDTH; i++)
            pack.cells[side][i] = pack.cells[side][i - 1];
    pack.tangent_count = c.tangent_count;
    pack.tangents = sort_tangents(&c, list, scratch, error);
    store_streams(&c, &pack, &list->streams, error);
    if (pack.tangent_count || dg_key_of(list, pack.form)->kind == DG_CELLS)
        DG_PUSH(list->packs, pack, error);
    for (size_t i = 0; i < most; i++)
        if (draft->entries[i])
            memset(draft->entries[i], 0, (size_t)c.length * sizeof(double));
    draft->pack.count = 0;
}

void dg_tangent_means(const dg_pack *pack, const dg_tangent *tangent, bool of_magnitude,
                      double means[DG_PACK_WIDTH])
{
    const float *values = pack->high + (ptrdiff_t)tangent->stream * pack->points * DG_PACK_WIDTH;
    float sums[DG_PACK_WIDTH] = {0};
    for (int q = 0; q < pack->points; q++, values += DG_PACK_WIDTH)
#pragma omp simd
        for (int i = 0; i < DG_PACK_WIDTH; i++)
            sums[i] += of_magnitude ? fabsf(values[i]) : values[i];
    const double factor = (of_magnitude ? fabs(tangent->factor) : tangent->factor) / pack->points;
    for (int i = 0; i < DG_PACK_WIDTH; i++)
        means[i] = factor * (double)sums[i];
}
