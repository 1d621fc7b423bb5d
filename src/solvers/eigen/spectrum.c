/* From the pencil's eigenpairs to eigenvalues and modes. */
#include "dgfem/eigen.h"

#include "core/traps.h"
#include "solvers/eigen/subspace.h"
#include "solvers/eigen/variables.h"

#include <float.h>
#include <string.h>

enum { DEFAULT_COUNT = 6, MOST_COUNT = 200 };

typedef struct eigenpair {
    double complex lambda, theta;
    double distance; /* from `near` */
    double *x;       /* scaled and of unit length: the real part, and then the imaginary */
} eigenpair;

typedef struct search {
    dg_eigen_options options;
    dg_pencil pencil;
    double complex sigma;
    DG_LIST(eigenpair) found;
} search;

static dg_communicator *ranks_of(const search *s)
{
    return dg_ranks_of(s->pencil.state->space);
}

/* a^H b */
static double complex inner(const search *s, const double *a, const double *b, dg_error *error)
{
    const dg_vector_kernels *kernels = dg_best_kernels()->vectors;
    const dg_index n = s->pencil.size;
    double parts[2] = {kernels->dot(2 * n, a, b), kernels->dot(n, a, b + n) - kernels->dot(n, a + n, b)};
    dg_reduce(ranks_of(s), DG_SUM, 2, parts, error);
    return dg_complex(parts[0], parts[1]);
}

/* y = keep y + factor x. They may be the same. */
static void accumulate(dg_index n, double keep, double complex factor, const double *x, double *y)
{
    for (dg_index i = 0; i < n; i++) {
        const double re = x[i], im = x[n + i];
        y[i] = keep * y[i] + creal(factor) * re - cimag(factor) * im;
        y[n + i] = keep * y[n + i] + creal(factor) * im + cimag(factor) * re;
    }
}

/* ---- Eigenpairs ---- */

/* Of eigenvalues that are equal but for rounding. */
static const double equality = 1e-9;

static void forget_pairs(search *s)
{
    while (s->found.count)
        free(s->found.items[--s->found.count].x);
}

/* Rounding splits a real double eigenvalue into a conjugate pair, whose two parts are its vectors. */
static double complex real_if_nearly(const search *s, double complex theta, double *x)
{
    const dg_index n = s->pencil.size;
    if (s->pencil.parts == 2 || fabs(cimag(theta)) > equality * cabs(theta))
        return theta;
    if (cimag(theta) > 0)
        memcpy(x, x + n, (size_t)n * sizeof *x);
    memset(x + n, 0, (size_t)n * sizeof *x);
    return creal(theta);
}

/* Unless its vector is one that an equal eigenvalue has already, or is zero. */
static void add_pair(search *s, const dg_subspace *subspace, const dg_ritz_pair *ritz, dg_error *error)
{
    const double dependent = 1e-4;
    const dg_index n = s->pencil.size;
    eigenpair pair = {.x = dg_allocate(2 * n, sizeof(double), error)};
    if (!DG_AGREE(ranks_of(s), error)) {
        dg_ritz_vector(subspace, ritz, pair.x);
        pair.theta = real_if_nearly(s, ritz->theta, pair.x);
        for (const eigenpair *other = s->found.items; other < s->found.items + s->found.count; other++)
            if (cabs(other->theta - pair.theta) < equality * cabs(pair.theta))
                accumulate(n, 1, -inner(s, other->x, pair.x, error), other->x, pair.x);
        const double norm = sqrt(creal(inner(s, pair.x, pair.x, error)));
        accumulate(n, 0, 1 / norm, pair.x, pair.x);
        pair.lambda = s->sigma + 1 / pair.theta;
        pair.distance = cabs(pair.lambda - dg_complex(s->options.near[0], s->options.near[1]));
        if (norm > dependent && DG_PUSH(s->found, pair, error))
            pair.x = NULL;
    }
    free(pair.x);
    DG_AGREE(ranks_of(s), error);
}

static void find_pairs(search *s, double complex sigma, int extra, dg_error *error)
{
    dg_subspace subspace = {.pencil = &s->pencil};
    s->sigma = sigma;
    forget_pairs(s);
    if (!dg_pencil_shift(&s->pencil, (const double[]){creal(sigma), cimag(sigma)}, error))
        dg_grow_subspace(&subspace, s->pencil.parts * (s->options.count + extra), error);
    /* Beside the greatest eigenvalue that M allows, a smaller theta is the zero of a constraint. */
    const double least = 1e-6 / (s->pencil.stiffness + cabs(sigma));
    for (int i = 0; i < subspace.pair_count && !error->status && cabs(subspace.pairs[i].theta) > least; i++)
        add_pair(s, &subspace, &subspace.pairs[i], error);
    dg_subspace_free(&subspace);
}

/* A shift that is all but an eigenvalue costs the others their digits. It then steps aside by a small share
 * of their distance, which changes the order of the last few. */
static void search_near(search *s, dg_error *error)
{
    enum { EXTRA = 2 };
    const double widest_range = 1e4, aside = 0.01, first_aside = 1e-11;
    const double complex near = dg_complex(s->options.near[0], s->options.near[1]);
    dg_error failure = *error;
    if (near == 0 && dg_count_conserved(&s->pencil))
        dg_fail(&failure, DG_NOT_CONVERGED, "the shift is an eigenvalue");
    else
        find_pairs(s, near, 0, &failure);
    if (failure.status == DG_NOT_CONVERGED)
        find_pairs(s, near - first_aside * (s->pencil.stiffness + cabs(near)), 0, error);
    else
        *error = failure;
    if (error->status || !s->found.count)
        return;
    const eigenpair *last = &s->found.items[dg_smaller(s->found.count, s->options.count) - 1];
    if (cabs(s->found.items->theta) > widest_range * cabs(last->theta))
        find_pairs(s, near - aside / cabs(last->theta), EXTRA, error);
}

static int compare_distances(const void *left, const void *right)
{
    const eigenpair *a = left, *b = right;
    if (a->distance != b->distance)
        return a->distance < b->distance ? -1 : 1;
    return (cimag(a->lambda) < cimag(b->lambda)) - (cimag(a->lambda) > cimag(b->lambda));
}

/* The signs of these zeros would else be those of rounding. */
static void round_conserved(const search *s)
{
    const double rounding = 1e3 * DBL_EPSILON * s->pencil.stiffness;
    for (int left = dg_count_conserved(&s->pencil); left > 0; left--) {
        eigenpair *least = NULL;
        for (eigenpair *pair = s->found.items; pair < s->found.items + s->found.count; pair++)
            if (pair->lambda != 0 && cabs(pair->lambda) < (least ? cabs(least->lambda) : rounding))
                least = pair;
        if (least)
            least->lambda = 0;
    }
}

/* ---- Modes ---- */

/* Sets the unknowns of a mode by one more solve, which gives it its multipliers, and checks A x = theta x. */
static void solve_for_mode(search *s, const eigenpair *pair, double *mode, dg_error *error)
{
    const double accuracy = 1e-5;
    const dg_index n = s->pencil.size;
    dg_pencil_solve(&s->pencil, pair->x, mode, error);
    if (s->pencil.parts == 1 && cimag(pair->theta) != 0)
        dg_pencil_solve(&s->pencil, pair->x + n, mode + n, error);
    accumulate(n, 0, 1 / pair->theta, mode, mode);
    double square = 0;
    for (dg_index i = 0; i < 2 * n; i++)
        square += pow(s->pencil.scales[i < n ? i : i - n] * mode[i] - pair->x[i], 2);
    const double residual = sqrt(dg_reduced(ranks_of(s), DG_SUM, square, error));
    if (!(residual < accuracy) && pair->lambda != 0)
        dg_fail(error, DG_NOT_CONVERGED, "the mode of the eigenvalue %g%+gi errs by %.0e: try another shift",
                creal(pair->lambda), cimag(pair->lambda), residual);
}

/* The phase that makes the real part greatest, with the sign that makes its peaks positive. */
static double complex best_phase(const search *s, const double *x, dg_error *error)
{
    const dg_index n = s->pencil.size;
    double sums[2] = {0}, cubes = 0;
    for (dg_index i = 0; i < n; i++) {
        sums[0] += x[i] * x[i] - x[n + i] * x[n + i];
        sums[1] += 2 * x[i] * x[n + i];
    }
    dg_reduce(ranks_of(s), DG_SUM, 2, sums, error);
    const double complex phase = cexp(dg_complex(0, -atan2(sums[1], sums[0]) / 2));
    for (dg_index i = 0; i < n; i++)
        cubes += pow(creal(phase) * x[i] - cimag(phase) * x[n + i], 3);
    return dg_reduced(ranks_of(s), DG_SUM, cubes, error) < 0 ? -phase : phase;
}

/* Over the components that have a storage. */
static double greatest_size(const search *s, const double *mode, dg_error *error)
{
    const dg_space *space = s->pencil.state->space;
    double greatest = 0;
    for (int cell = 0; cell < space->mesh->cell_count; cell++)
        for (int c = 0; c < space->component_count; c++) {
            const dg_range range = dg_component_range(space, cell, c);
            double square = 0;
            for (dg_index i = range.first; i < range.first + range.count; i++)
                square += s->pencil.scales[i] == 0 ? 0 : mode[i] * mode[i] + pow(mode[s->pencil.size + i], 2);
            greatest = fmax(greatest, square);
        }
    return sqrt(dg_reduced(ranks_of(s), DG_MAX, greatest, error));
}

static void make_mode(search *s, const eigenpair *pair, const dg_space *plain, dg_solution *parts[2],
                      dg_error *error)
{
    const dg_index n = s->pencil.size;
    const bool is_real = s->pencil.parts == 1 && cimag(pair->theta) == 0;
    double *mode = dg_allocate(2 * n, sizeof *mode, error);
    for (int part = 0; part < (is_real ? 1 : 2); part++)
        parts[part] = dg_solution_create(plain, error);
    if (!error->status) {
        solve_for_mode(s, pair, mode, error);
        for (ptrdiff_t part = 0; part < (is_real ? 1 : 2); part++)
            dg_change_to_physical(s->pencil.assembler, s->pencil.state, mode + part * n, error);
        const double complex phase = best_phase(s, pair->x, error);
        accumulate(n, 0, phase / greatest_size(s, mode, error), mode, mode);
        for (ptrdiff_t part = 0; part < (is_real ? 1 : 2); part++)
            memcpy(parts[part]->values, mode + part * n, (size_t)n * sizeof *mode);
    }
    free(mode);
}

static void fill_spectrum(search *s, dg_spectrum *spectrum, dg_error *error)
{
    round_conserved(s);
    if (s->found.count)
        qsort(s->found.items, (size_t)s->found.count, sizeof(eigenpair), compare_distances);
    const int count = dg_smaller(s->found.count, s->options.count);
    spectrum->eigenvalues = dg_allocate(count, sizeof *spectrum->eigenvalues, error);
    spectrum->modes = dg_allocate(count, sizeof *spectrum->modes, error);
    dg_space *plain = dg_space_without_variables(s->pencil.state->space, error);
    for (int i = 0; !error->status && i < count; i++) {
        spectrum->count++;
        spectrum->eigenvalues[i][0] = creal(s->found.items[i].lambda);
        spectrum->eigenvalues[i][1] = cimag(s->found.items[i].lambda) + 0.0;
        make_mode(s, &s->found.items[i], plain, spectrum->modes[i], error);
    }
    dg_space_destroy(plain);
}

dg_spectrum *dg_spectrum_create(dg_problem *problem, const dg_solution *solution,
                                const dg_eigen_options *options, dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(problem && solution, error))
        return NULL;
    search s = {.options = options ? *options : (dg_eigen_options){0}};
    s.options.count = s.options.count ? s.options.count : DEFAULT_COUNT;
    if (s.options.count < 0 || s.options.count > MOST_COUNT ||
        !isfinite(s.options.near[0] + s.options.near[1]))
        dg_fail(error, DG_BAD_INPUT, "the count of eigenvalues must be from 1 to %d, and the shift finite",
                MOST_COUNT);
    if (s.options.count > dg_space_total_size(solution->space) - 2)
        dg_fail(error, DG_BAD_INPUT, "%d eigenvalues need at least %d unknowns: use a finer mesh",
                s.options.count, s.options.count + 2);
    dg_spectrum *spectrum = dg_allocate(1, sizeof *spectrum, error);
    s.pencil = dg_pencil_create(problem, solution, s.options.near[1] != 0, s.options.linear_solver, error);
    if (!DG_AGREE(ranks_of(&s), error))
        search_near(&s, error);
    if (!error->status)
        fill_spectrum(&s, spectrum, error);
    forget_pairs(&s);
    free(s.found.items);
    dg_pencil_free(&s.pencil);
    if (!DG_AGREE(ranks_of(&s), error))
        return spectrum;
    dg_error_context(error, "while finding eigenvalues");
    dg_spectrum_destroy(spectrum);
    return NULL;
}

void dg_spectrum_destroy(dg_spectrum *spectrum)
{
    if (!spectrum)
        return;
    for (int i = 0; i < 2 * spectrum->count; i++)
        dg_solution_destroy(spectrum->modes[i / 2][i % 2]);
    free(spectrum->eigenvalues);
    free((void *)spectrum->modes);
    free(spectrum);
}
