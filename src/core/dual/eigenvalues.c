/* The extreme eigenvalues of a matrix. A kernel finds them for all lanes at once. LAPACK serves, point by
 * point, the lanes that it leaves in doubt, and the derivatives: with left and right eigenvectors l and r, an
 * eigenvalue changes by l^H dA r / l^H r. */
#include "core/dual/call.h"
#include "core/dual/complex_number.h"
#include "core/dual/tensor.h"
#include "core/lapack.h"

typedef struct spectrum {
    int size;
    double *matrix, *left, *right; /* [size][size], by columns */
    double *real, *imaginary, *work;
} spectrum;

enum { WORK_PER_ROW = 8 };

/* Eigenvalues within this share of the spectral radius are one repeated eigenvalue, split by rounding. */
static const double same_eigenvalue = 1e-10;

/* LAPACK's eigenvectors have length 1. If |l^H r| is below this, the eigenvalue is defective and has no
 * derivative. */
static const double least_overlap = 1e-13;

/* The doubles that a `spectrum` of n rows points into. */
static int spectrum_size(int n)
{
    return 3 * n * n + (2 + WORK_PER_ROW) * n;
}

static spectrum spectrum_in(double *memory, int n)
{
    const ptrdiff_t area = (ptrdiff_t)n * n;
    double *numbers = memory + 3 * area;
    return (spectrum){n, memory, memory + area, memory + 2 * area, numbers, numbers + n, numbers + n + n};
}

/* Entry i of eigenvector k. LAPACK keeps a complex pair's real and imaginary parts in two columns. */
static double complex component(const spectrum *s, const double *vectors, int k, int i)
{
    const double *entry = vectors + (ptrdiff_t)k * s->size + i;
    return s->imaginary[k] > 0 ? dg_complex(entry[0], entry[s->size]) : entry[0];
}

/* The least Re lambda - |Im lambda| is the end on side -1, and the greatest Re lambda + |Im lambda| on
 * side 1. */
static const double sides[2] = {-1, 1};

/* Of a complex pair, it is the one above the real axis. */
static int outermost(const spectrum *s, double side)
{
    int extreme = 0;
    for (int k = 1; k < s->size; k++)
        if (side * s->real[k] + s->imaginary[k] > side * s->real[extreme] + s->imaginary[extreme])
            extreme = k;
    return extreme;
}

static double end_on(const spectrum *s, double side)
{
    const int k = outermost(s, side);
    return s->real[k] + side * s->imaginary[k];
}

/* The left vector for right vector r, and their product l^H r. A repeated eigenvalue has several, and some
 * may be orthogonal to r. */
static int partner_of(const spectrum *s, int r, double complex *overlap)
{
    double radius = 0;
    for (int k = 0; k < s->size; k++)
        radius = fmax(radius, hypot(s->real[k], s->imaginary[k]));
    int partner = r;
    *overlap = 0;
    for (int k = 0; k < s->size; k++) {
        const double gap = hypot(s->real[k] - s->real[r], s->imaginary[k] - s->imaginary[r]);
        if (s->imaginary[k] < 0 || gap > same_eigenvalue * radius)
            continue;
        double complex sum = 0;
        for (int i = 0; i < s->size; i++)
            sum += conj(component(s, s->left, k, i)) * component(s, s->right, r, i);
        if (cabs(sum) > cabs(*overlap)) {
            *overlap = sum;
            partner = k;
        }
    }
    return partner;
}

/* The derivatives of an end by the entries. */
static void find_slopes(const spectrum *s, double side, double *const *slopes, int lane)
{
    double complex overlap = 0;
    const int n = s->size, r = outermost(s, side), l = partner_of(s, r, &overlap);
    const double complex scale = cabs(overlap) > least_overlap ? 1 / overlap : 0;
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) {
            const double complex slope =
                scale * conj(component(s, s->left, l, i)) * component(s, s->right, r, j);
            slopes[i * n + j][lane] = creal(slope) + side * cimag(slope);
        }
}

static bool decompose(const spectrum *s, const double *const *entries, int lane, bool with_vectors)
{
    const int n = s->size, work_size = WORK_PER_ROW * n;
    for (int i = 0; i < n * n; i++) {
        if (!isfinite(entries[i][lane]))
            return false;
        s->matrix[i % n * n + i / n] = entries[i][lane];
    }
    const char *job = with_vectors ? "V" : "N";
    int info = 0;
    dgeev_(job, job, &n, s->matrix, &n, s->real, s->imaginary, s->left, &n, s->right, &n, s->work, &work_size,
           &info, 1, 1);
    return info == 0;
}

/* A dg_call from the entries to the two ends. Its variant is the number of rows, and its data the kernels. */
static void run_range(const dg_call *call, int lanes, const double *const *entries, double *const *ends,
                      double *scratch)
{
    const dg_spectrum_kernels *kernels = call->data;
    const spectrum s = spectrum_in(scratch, call->variant);
    const bool has_kernel = s.size <= DG_MOST_SPECTRUM_ROWS;
    if (has_kernel)
        kernels->range(s.size, lanes, entries, ends, scratch);
    for (int lane = 0; lane < lanes; lane++) {
        if (has_kernel && isfinite(ends[0][lane] + ends[1][lane]))
            continue;
        const bool found = decompose(&s, entries, lane, false);
        for (int end = 0; end < 2; end++)
            ends[end][lane] = found ? end_on(&s, sides[end]) : (double)NAN;
    }
}

/* The same, with the slopes of each end after the ends. */
static void run_with_slopes(const dg_call *call, int lanes, const double *const *entries, double *const *out,
                            double *scratch)
{
    const spectrum s = spectrum_in(scratch, call->variant);
    for (int lane = 0; lane < lanes; lane++) {
        const bool found = decompose(&s, entries, lane, true);
        for (int i = 0; !found && i < call->outputs; i++)
            out[i][lane] = (double)NAN;
        for (ptrdiff_t end = 0; found && end < 2; end++) {
            out[end][lane] = end_on(&s, sides[end]);
            find_slopes(&s, sides[end], out + 2 + end * call->inputs, lane);
        }
    }
}

static dg_call call_for(int n, bool with_slopes)
{
    return (dg_call){.run = with_slopes ? run_with_slopes : run_range,
                     .inputs = n * n,
                     .outputs = with_slopes ? 2 + 2 * n * n : 2,
                     .scratch_size = dg_padded(dg_larger(spectrum_size(n), 2 * n * n * DG_SLICE)),
                     .variant = n,
                     .data = dg_best_kernels()->spectrum};
}

dg_dual dg_eigenvalue_range(dg_dual matrix)
{
    const dg_shape shape = dg_dual_shape(matrix);
    const int n = shape.rows, area = n * n;
    if (!matrix.tensor)
        return matrix;
    if (shape.columns != n)
        return dg_bad_shape("find the eigenvalues of", matrix);
    dg_workspace *workspace = matrix.tensor->workspace;
    const dg_points at = {.workspace = workspace};
    if (n == 1)
        return dg_vector(&at, dg_trace(matrix), dg_trace(matrix));

    const double **entries = dg_scratch(&at, area, sizeof *entries);
    bool varies = false;
    for (int i = 0; entries && i < area; i++) {
        entries[i] = dg_jet_values(workspace, matrix.tensor->entries[i]);
        varies |= dg_jet_level(matrix.tensor->entries[i]) > 0;
    }
    const dg_call call = call_for(n, varies);
    const double *out = workspace->error.status ? NULL : dg_make_call(workspace, &call, entries);
    const ptrdiff_t lanes = workspace->lanes;
    const dg_dual range = dg_dual_wrap(workspace, dg_vector_shape(2), out, lanes);
    if (!out || !varies)
        return range;
    const dg_dual change = dg_sub(matrix, dg_value(matrix));
    const dg_dual least_slopes = dg_dual_wrap(workspace, shape, out + 2 * lanes, lanes);
    const dg_dual greatest_slopes = dg_dual_wrap(workspace, shape, out + (2 + area) * lanes, lanes);
    return dg_add(range, dg_vector(&at, dg_inner(least_slopes, change), dg_inner(greatest_slopes, change)));
}
