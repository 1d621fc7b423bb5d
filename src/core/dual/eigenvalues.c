/* The extreme eigenvalues of a matrix. LAPACK finds them point by point, and with left and right eigenvectors
 * l and r their change is l^H dA r / l^H r. */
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

/* Entry i of eigenvector k. LAPACK keeps a complex pair's real and imaginary parts in two columns. */
static double complex component(const spectrum *s, const double *vectors, int k, int i)
{
    const double *entry = vectors + (ptrdiff_t)k * s->size + i;
    return s->imaginary[k] > 0 ? dg_complex(entry[0], entry[s->size]) : entry[0];
}

/* The greatest Re lambda + |Im lambda| if `sign` is 1, and the least Re lambda - |Im lambda| if it is -1. Its
 * derivatives by the entries go to slopes[entry * stride]. */
static double bound(const spectrum *s, double sign, double *slopes, ptrdiff_t stride)
{
    const int n = s->size;
    int extreme = 0;
    double radius = 0;
    for (int k = 0; k < n; k++) {
        if (sign * s->real[k] + s->imaginary[k] > sign * s->real[extreme] + s->imaginary[extreme])
            extreme = k;
        radius = fmax(radius, hypot(s->real[k], s->imaginary[k]));
    }

    /* A repeated eigenvalue has several left vectors, and some may be orthogonal to the right one. */
    int partner = extreme;
    double complex overlap = 0;
    for (int k = 0; slopes && k < n; k++) {
        if (s->imaginary[k] < 0 || hypot(s->real[k] - s->real[extreme],
                                         s->imaginary[k] - s->imaginary[extreme]) > same_eigenvalue * radius)
            continue;
        double complex sum = 0;
        for (int i = 0; i < n; i++)
            sum += conj(component(s, s->left, k, i)) * component(s, s->right, extreme, i);
        if (cabs(sum) > cabs(overlap)) {
            overlap = sum;
            partner = k;
        }
    }
    const double complex scale = cabs(overlap) > least_overlap ? 1 / overlap : 0;
    for (int i = 0; slopes && i < n; i++)
        for (int j = 0; j < n; j++) {
            const double complex slope =
                scale * conj(component(s, s->left, partner, i)) * component(s, s->right, extreme, j);
            slopes[(i * n + j) * stride] = creal(slope) + sign * cimag(slope);
        }
    return s->real[extreme] + sign * s->imaginary[extreme];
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

    const ptrdiff_t lanes = workspace->lanes;
    const double **entries = dg_scratch(&at, area, sizeof *entries);
    double *memory = dg_scratch(&at, 3 * area + (2 + WORK_PER_ROW) * n, sizeof *memory);
    double *bounds = dg_workspace_doubles(workspace, 2 * lanes);
    double *slopes = dg_workspace_doubles(workspace, 2 * lanes * area);
    if (!entries || !memory || !bounds || !slopes)
        return DG_FAILED;
    double *numbers = memory + (ptrdiff_t)3 * area;
    const spectrum s = {n, memory, memory + area, numbers - area, numbers, numbers + n, numbers + n + n};

    bool varies = false;
    for (int i = 0; i < area; i++) {
        entries[i] = dg_jet_values(workspace, matrix.tensor->entries[i]);
        varies |= dg_jet_level(matrix.tensor->entries[i]) > 0;
    }
    for (int lane = 0; lane < lanes; lane++) {
        const bool found = decompose(&s, entries, lane, varies);
        for (int end = 0; end < 2; end++) {
            double *own = varies ? slopes + end * lanes * area + lane : NULL;
            bounds[end * lanes + lane] = found ? bound(&s, end ? 1 : -1, own, lanes) : (double)NAN;
        }
    }

    const dg_dual range = dg_dual_wrap(workspace, dg_vector_shape(2), bounds, lanes);
    if (!varies)
        return range;
    const dg_dual change = dg_sub(matrix, dg_value(matrix));
    const dg_dual least_slopes = dg_dual_wrap(workspace, shape, slopes, lanes);
    const dg_dual greatest_slopes = dg_dual_wrap(workspace, shape, slopes + lanes * area, lanes);
    return dg_add(range, dg_vector(&at, dg_inner(least_slopes, change), dg_inner(greatest_slopes, change)));
}
