/* Arnoldi's method finds one vector of a multiple eigenvalue, and the others only by rounding. So it runs
 * again from other starts, on (I - Q Q^T) A for the basis Q so far, until that has nothing greater left. */
#include "solvers/eigen/subspace.h"

#include "core/lapack.h"
#include "solvers/arnoldi.h"

#include <string.h>

static const double tolerance = 1e-11, rough_tolerance = 1e-3;

static dg_index length_of(const dg_subspace *self)
{
    return self->pencil->parts * self->pencil->size;
}

static dg_communicator *ranks_of(const dg_subspace *self)
{
    return dg_ranks_of(self->pencil->state->space);
}

static double dot(const dg_subspace *self, const double *a, const double *b, dg_error *error)
{
    return dg_reduced(ranks_of(self), DG_SUM, dg_best_kernels()->vectors->dot(length_of(self), a, b), error);
}

/* Twice, since A may have made a part along Q that is far the greatest. */
static void deflate(const dg_subspace *self, double *x, dg_error *error)
{
    for (int i = 0; i < 2 * self->basis.count; i++) {
        const double *q = self->basis.items[i % self->basis.count];
        dg_best_kernels()->vectors->combine(length_of(self), 1, x, -dot(self, q, x, error), q, x);
    }
}

static void apply_deflated(void *data, const double *x, double *y, dg_error *error)
{
    const dg_subspace *self = data;
    dg_pencil_apply(self->pencil, x, y, error);
    deflate(self, y, error);
}

/* The same on any number of ranks. */
static void randomise(const dg_subspace *self, int round, double *x)
{
    const dg_space *space = self->pencil->state->space;
    for (int part = 0; part < self->pencil->parts; part++)
        for (int cell = 0; cell < space->mesh->cell_count; cell++)
            for (int i = 0; i < dg_space_cell_size(space, cell); i++) {
                const dg_index key[] = {round, part, space->mesh->cells[cell].id, i};
                *x++ = (double)(dg_hash(key, sizeof key) >> 11) / 0x1p52 - 1;
            }
}

static void append(dg_subspace *self, const double *vector, dg_error *error)
{
    const double dependent = 1e-3; /* what is left of a unit vector */
    const dg_index length = length_of(self);
    double *q = dg_allocate(2 * length, sizeof *q, error);
    if (!DG_AGREE(ranks_of(self), error)) {
        deflate(self, memcpy(q, vector, (size_t)length * sizeof *q), error);
        const double norm = sqrt(dot(self, q, q, error));
        dg_best_kernels()->vectors->combine(length, 1 / norm, q, 0, q, q);
        if (norm > dependent && !dg_pencil_apply(self->pencil, q, q + length, error) &&
            DG_PUSH(self->basis, q, error))
            q = NULL;
    }
    free(q);
    DG_AGREE(ranks_of(self), error);
}

/* One run of Arnoldi's method, whose result joins the basis. */
static void extend(dg_subspace *self, int round, int wanted, double accuracy, dg_error *error)
{
    enum { LEAST_DIMENSION = 24 };
    const dg_index length = length_of(self);
    const double room = (double)dg_total(ranks_of(self), length, error) - self->basis.count;
    dg_arnoldi_task task = {ranks_of(self), length, apply_deflated, self, .tolerance = accuracy};
    task.dimension = (int)fmin(room, dg_larger(2 * wanted + 2, LEAST_DIMENSION));
    task.wanted = dg_smaller(wanted, task.dimension - 2);
    if (task.wanted < 1)
        return;
    double *start = dg_allocate(length, sizeof *start, error);
    task.start = start;
    task.basis = dg_allocate(length * task.dimension, sizeof(double), error);
    if (!DG_AGREE(ranks_of(self), error)) {
        randomise(self, round, task.basis);
        apply_deflated(self, task.basis, start, error);
        const int found =
            error->status ? 0 : (task.ranks ? dg_slepc_arnoldi : dg_arpack_arnoldi)(&task, error);
        if (found < task.wanted && accuracy == tolerance)
            dg_fail(error, DG_NOT_CONVERGED,
                    "only %d of %d eigenvalues have converged: the others lie in a cluster, so move the "
                    "shift nearer to them or ask for fewer",
                    found, task.wanted);
        for (int i = 0; i < found; i++)
            append(self, task.basis + i * length, error);
    }
    free(start);
    free(task.basis);
}

/* ---- Rayleigh-Ritz ---- */

/* Of a conjugate pair, that with Im theta < 0 has the upper lambda. */
static int compare_pairs(const void *left, const void *right)
{
    const double complex a = ((const dg_ritz_pair *)left)->theta, b = ((const dg_ritz_pair *)right)->theta;
    if (cabs(a) != cabs(b))
        return cabs(a) < cabs(b) ? 1 : -1;
    return (cimag(a) > cimag(b)) - (cimag(a) < cimag(b));
}

/* LAPACK gives a conjugate pair's vectors as one real and one imaginary part. */
static void unpack_pairs(dg_subspace *self, const double *real, const double *imaginary,
                         const double *vectors)
{
    const ptrdiff_t count = self->pair_count = self->basis.count;
    for (ptrdiff_t j = 0; j < count; j++) {
        dg_ritz_pair *pair = &self->pairs[j];
        *pair = (dg_ritz_pair){dg_complex(real[j], imaginary[j]), self->coefficients + j * count};
        const double *own = vectors + j * count;
        for (ptrdiff_t i = 0; i < count; i++)
            pair->s[i] = imaginary[j] > 0   ? dg_complex(own[i], own[count + i])
                         : imaginary[j] < 0 ? dg_complex(own[i - count], -own[i])
                                            : own[i];
    }
    qsort(self->pairs, (size_t)count, sizeof *self->pairs, compare_pairs);
}

/* The eigenpairs of Q^T A Q. */
static void find_pairs(dg_subspace *self, dg_error *error)
{
    const int count = self->basis.count, room = 8 * count + 1;
    const dg_index area = (dg_index)count * count;
    free(self->pairs);
    free(self->coefficients);
    self->pair_count = 0;
    self->pairs = dg_allocate(count, sizeof *self->pairs, error);
    self->coefficients = dg_allocate(area, sizeof *self->coefficients, error);
    double *h = dg_allocate(2 * area + 2 * (dg_index)count + room, sizeof *h, error);
    for (dg_index i = 0; h && i < area; i++)
        h[i] = dg_best_kernels()->vectors->dot(length_of(self), self->basis.items[i % count],
                                               self->basis.items[i / count] + length_of(self));
    if (!dg_reduce(ranks_of(self), DG_SUM, (int)area, h, error) && count) {
        double *vectors = h + area, *real = vectors + area, *imaginary = real + count;
        int info = 0;
        dgeev_("N", "V", &count, h, &count, real, imaginary, NULL, &count, vectors, &count, imaginary + count,
               &room, &info, 1, 1);
        if (info)
            dg_fail(error, DG_NOT_CONVERGED, "LAPACK found no eigenvalues");
        else
            unpack_pairs(self, real, imaginary, vectors);
    }
    free(h);
}

static void truncate_basis(dg_subspace *self, int count)
{
    while (self->basis.count > count)
        free(self->basis.items[--self->basis.count]);
}

/* Whether a quick run finds an eigenvalue that may belong among the wanted ones. */
static bool has_more(dg_subspace *self, int round, int wanted, dg_error *error)
{
    const int count = self->basis.count;
    if (self->pair_count < wanted)
        return false;
    const double last = cabs(self->pairs[wanted - 1].theta);
    extend(self, round, 1, rough_tolerance, error);
    dg_subspace rest = {
        self->pencil, {self->basis.items + count, self->basis.count - count, 0}, .pairs = NULL};
    find_pairs(&rest, error);
    const bool is_greater =
        rest.pair_count && cabs(rest.pairs->theta) > (1 + rough_tolerance * rough_tolerance) * last;
    free(rest.pairs);
    free(rest.coefficients);
    truncate_basis(self, count);
    return is_greater && !error->status;
}

dg_status dg_grow_subspace(dg_subspace *subspace, int wanted, dg_error *error)
{
    extend(subspace, 0, wanted, tolerance, error);
    find_pairs(subspace, error);
    for (int round = 1; round <= wanted && has_more(subspace, round, wanted, error); round++) {
        extend(subspace, round, subspace->pencil->parts, tolerance, error);
        find_pairs(subspace, error);
    }
    return error->status;
}

void dg_subspace_free(dg_subspace *subspace)
{
    truncate_basis(subspace, 0);
    free((void *)subspace->basis.items);
    free(subspace->pairs);
    free(subspace->coefficients);
    *subspace = (dg_subspace){.pencil = subspace->pencil};
}

void dg_ritz_vector(const dg_subspace *subspace, const dg_ritz_pair *pair, double *x)
{
    const dg_index size = subspace->pencil->size;
    memset(x, 0, 2 * (size_t)size * sizeof *x);
    for (int k = 0; k < subspace->basis.count; k++)
        for (dg_index i = 0; i < size; i++) {
            const double *q = subspace->basis.items[k], re = q[i],
                         im = subspace->pencil->parts == 2 ? q[size + i] : 0;
            x[i] += creal(pair->s[k]) * re - cimag(pair->s[k]) * im;
            x[size + i] += creal(pair->s[k]) * im + cimag(pair->s[k]) * re;
        }
}
