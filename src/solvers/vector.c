/* SUNDIALS' serial vector, with the operations that its solvers spend time in replaced. On several ranks it
 * holds the own cells' entries, and its norms are reductions that meet, so no rank can hang inside SUNDIALS.
 */
#include "core/kernels/kernels.h"
#include "core/memory.h"
#include "solvers/sundials.h"

#include <math.h>

/* The entries that a thread takes at a time. */
enum { PIECE = 1 << 12, THREADED = 6 * PIECE };

typedef struct content {
    struct _N_VectorContent_Serial serial;
    dg_communicator *ranks;
    sunindextype total; /* the length over all ranks */
} content;

static double over_ranks(N_Vector x, dg_reduction reduction, double own)
{
    dg_reduce(((const content *)x->content)->ranks, reduction, 1, &own, DG_NORM_ERROR);
    return own;
}

static sunindextype total_length(N_Vector x)
{
    return ((const content *)x->content)->total;
}

static dg_index piece_from(dg_index first, dg_index size)
{
    return size - first < PIECE ? size - first : PIECE;
}

static void linear_sum(double a, N_Vector x, double b, N_Vector y, N_Vector z)
{
    const dg_vector_kernels *kernels = dg_best_kernels()->vectors;
    const dg_index size = NV_LENGTH_S(z);
#pragma omp parallel for if (size > THREADED)
    for (dg_index i = 0; i < size; i += PIECE)
        kernels->combine(piece_from(i, size), a, NV_DATA_S(x) + i, b, NV_DATA_S(y) + i, NV_DATA_S(z) + i);
}

static void scale(double a, N_Vector x, N_Vector z)
{
    linear_sum(a, x, 0, x, z);
}

/* z may be the first term. A run of it stays in the cache while the terms stream past. */
static int linear_combination(int count, double *factors, N_Vector *terms, N_Vector z)
{
    enum { RUN = 512 };
    const dg_vector_kernels *kernels = dg_best_kernels()->vectors;
    const dg_index size = NV_LENGTH_S(z);
#pragma omp parallel for if (size > THREADED)
    for (dg_index i = 0; i < size; i += RUN) {
        const dg_index length = size - i < RUN ? size - i : RUN;
        const double *first = NV_DATA_S(terms[0]) + i;
        double *out = NV_DATA_S(z) + i;
        kernels->combine(length, factors[0], first, count > 1 ? factors[1] : 0,
                         count > 1 ? NV_DATA_S(terms[1]) + i : first, out);
        for (int k = 2; k < count; k++)
            if (factors[k] != 0)
                kernels->combine(length, 1, out, factors[k], NV_DATA_S(terms[k]) + i, out);
    }
    return 0;
}

static double dot(N_Vector x, N_Vector y)
{
    const dg_vector_kernels *kernels = dg_best_kernels()->vectors;
    const dg_index size = NV_LENGTH_S(x);
    double sum = 0;
#pragma omp parallel for reduction(+ : sum) if (size > THREADED)
    for (dg_index i = 0; i < size; i += PIECE)
        sum += kernels->dot(piece_from(i, size), NV_DATA_S(x) + i, NV_DATA_S(y) + i);
    return over_ranks(x, DG_SUM, sum);
}

static void fill(double value, N_Vector z)
{
    double *out = NV_DATA_S(z);
    const dg_index size = NV_LENGTH_S(z);
#pragma omp parallel for simd if (parallel : size > THREADED)
    for (dg_index i = 0; i < size; i++)
        out[i] = value;
}

static void product(N_Vector x, N_Vector y, N_Vector z)
{
    const double *a = NV_DATA_S(x), *b = NV_DATA_S(y);
    double *out = NV_DATA_S(z);
    const dg_index size = NV_LENGTH_S(z);
#pragma omp parallel for simd if (parallel : size > THREADED)
    for (dg_index i = 0; i < size; i++)
        out[i] = a[i] * b[i];
}

static void quotient(N_Vector x, N_Vector y, N_Vector z)
{
    const double *a = NV_DATA_S(x), *b = NV_DATA_S(y);
    double *out = NV_DATA_S(z);
    const dg_index size = NV_LENGTH_S(z);
#pragma omp parallel for simd if (parallel : size > THREADED)
    for (dg_index i = 0; i < size; i++)
        out[i] = a[i] / b[i];
}

static double weighted_squares(N_Vector x, N_Vector weights)
{
    const double *a = NV_DATA_S(x), *w = NV_DATA_S(weights);
    const dg_index size = NV_LENGTH_S(x);
    double sum = 0;
#pragma omp parallel for simd reduction(+ : sum) if (parallel : size > THREADED)
    for (dg_index i = 0; i < size; i++)
        sum += a[i] * w[i] * (a[i] * w[i]);
    return over_ranks(x, DG_SUM, sum);
}

static double weighted_norm(N_Vector x, N_Vector weights)
{
    return sqrt(weighted_squares(x, weights));
}

static double weighted_mean_norm(N_Vector x, N_Vector weights)
{
    return sqrt(weighted_squares(x, weights) / (double)total_length(x));
}

static void invert(N_Vector x, N_Vector z)
{
    const double *in = NV_DATA_S(x);
    double *out = NV_DATA_S(z);
    const dg_index size = NV_LENGTH_S(z);
#pragma omp parallel for simd if (parallel : size > THREADED)
    for (dg_index i = 0; i < size; i++)
        out[i] = 1 / in[i];
}

/* SUNDIALS' own reads an entry even if there is none. */
static double least(N_Vector x)
{
    double result = HUGE_VAL;
    for (dg_index i = 0; i < NV_LENGTH_S(x); i++)
        result = NV_DATA_S(x)[i] < result ? NV_DATA_S(x)[i] : result;
    return over_ranks(x, DG_MIN, result);
}

static double largest_magnitude(N_Vector x)
{
    const dg_vector_kernels *kernels = dg_best_kernels()->vectors;
    const dg_index size = NV_LENGTH_S(x);
    double largest = 0;
#pragma omp parallel for reduction(max : largest) if (size > THREADED)
    for (dg_index i = 0; i < size; i += PIECE)
        largest = fmax(largest, kernels->largest(piece_from(i, size), NV_DATA_S(x) + i));
    return over_ranks(x, DG_MAX, largest);
}

static double sum_of_magnitudes(N_Vector x)
{
    return over_ranks(x, DG_SUM, N_VL1Norm_Serial(x));
}

/* Gives a serial vector the longer content. It takes ownership, and accepts NULL. */
static N_Vector with_ranks(N_Vector empty, dg_communicator *ranks, sunindextype total)
{
    content *longer = empty ? malloc(sizeof *longer) : NULL;
    if (!longer) {
        N_VDestroy(empty);
        return NULL;
    }
    *longer = (content){*NV_CONTENT_S(empty), ranks, total};
    free(empty->content);
    empty->content = longer;
    return empty;
}

static N_Vector clone_empty(N_Vector like)
{
    const content *original = like->content;
    return with_ranks(N_VCloneEmpty_Serial(like), original->ranks, original->total);
}

static N_Vector with_memory(N_Vector empty)
{
    if (!empty)
        return NULL;
    NV_DATA_S(empty) = dg_allocate_vector(NV_LENGTH_S(empty), sizeof(double), &(dg_error){0});
    NV_OWN_DATA_S(empty) = SUNTRUE;
    if (NV_DATA_S(empty))
        return empty;
    N_VDestroy(empty);
    return NULL;
}

static _Thread_local bool clone_failed;

/* SUNDIALS 6 crashes on a clone that is NULL. So one without memory shares the original's, which spoils the
 * computation safely until dg_sundials_require reports it. */
static N_Vector clone(N_Vector like)
{
    N_Vector copy = with_memory(N_VCloneEmpty(like));
    if (copy)
        return copy;
    clone_failed = true;
    copy = N_VCloneEmpty(like);
    if (copy)
        NV_DATA_S(copy) = NV_DATA_S(like);
    return copy;
}

void dg_sundials_require(bool succeeded, dg_error *error)
{
    if (!succeeded || clone_failed)
        dg_fail(error, DG_OUT_OF_MEMORY, "out of memory in SUNDIALS");
    clone_failed = false;
}

N_Vector dg_vectors_create(const dg_space *space, int count, SUNContext context, dg_error *error)
{
    const dg_index total = count * dg_space_total_size(space);
    if (total != (sunindextype)total)
        dg_fail(error, DG_BAD_INPUT, "%lld unknowns are more than this build of SUNDIALS can count",
                (long long)total);
    N_Vector empty =
        error->status ? NULL : N_VNewEmpty_Serial((sunindextype)(count * dg_space_size(space)), context);
    N_Vector vector = with_memory(with_ranks(empty, dg_ranks_of(space), (sunindextype)total));
    dg_sundials_require(vector, error);
    if (!vector)
        return NULL;
    N_Vector_Ops ops = vector->ops;
    ops->nvclone = clone;
    ops->nvlinearsum = linear_sum;
    ops->nvlinearcombination = linear_combination;
    ops->nvscale = scale;
    ops->nvconst = fill;
    ops->nvprod = product;
    ops->nvdiv = quotient;
    ops->nvinv = invert;
    ops->nvcloneempty = clone_empty;
    ops->nvgetlength = total_length;
    ops->nvdotprod = dot;
    ops->nvwl2norm = weighted_norm;
    ops->nvwrmsnorm = weighted_mean_norm;
    ops->nvmin = least;
    ops->nvmaxnorm = largest_magnitude;
    ops->nvl1norm = sum_of_magnitudes;
    /* No solver here uses these, and they would see one rank only. */
    ops->nvwrmsnormmask = NULL;
    ops->nvinvtest = NULL;
    ops->nvconstrmask = NULL;
    ops->nvminquotient = NULL;
    fill(0, vector);
    return vector;
}

N_Vector dg_vector_create(const dg_space *space, SUNContext context, dg_error *error)
{
    return dg_vectors_create(space, 1, context, error);
}
