/* GMRES for a Jacobian that is not stored. Rounding makes the cycle in single precision a different operator
 * each time, so this is Saad's flexible method, which keeps each correction z_j with
 *
 *     A z_j = sum over i <= j + 1 of h_ij v_i / |v_i|.
 *
 * Products and the basis v are in double precision, so the solution has all its digits. The norm is that with
 * the rows' weights. SUNDIALS has the method too, but would keep the corrections in twice the memory. */
#include "solvers/linear/engines.h"
#include "solvers/linear/matrix_free/cycle.h"

#include <math.h>
#include <string.h>

/* Multigrid leaves little for a long recurrence to gain. Vectors are allocated as they are reached. */
enum { RESTART = 24 };

typedef struct flexible_gmres {
    dg_linear_solver base;
    double slowest_rate;
    const dg_tangent_matrix *matrix; /* NULL unless the last setup succeeded */
    bool is_stale;                   /* the cycle was made for earlier values */

    dg_space *space; /* of what follows */
    int threads;
    dg_coarse_solver *coarse_solver;
    dg_cycle *cycle;
    double *products[RESTART]; /* v_1 and on; v_0 is the right-hand side */
    float *corrections[RESTART];
} flexible_gmres;

/* The least squares problem of one cycle, which Givens' rotations keep triangular. */
typedef struct projection {
    int count;
    const double *basis[RESTART + 1];
    double norms[RESTART + 1];            /* of the v */
    double columns[RESTART][RESTART + 1]; /* h */
    double cosines[RESTART], sines[RESTART];
    double residual[RESTART + 1]; /* Its last entry is the norm of what is left. */
} projection;

/* y -= factor x, unless x is NULL. Returns the weighted product of y and `other`, which may be y. */
static double subtract_and_test(const flexible_gmres *self, const double *weights, double factor,
                                const double *x, double *y, const double *other)
{
    enum { RUN = 1024 }; /* It stays in the cache between the steps. */
    const dg_vector_kernels *kernels = dg_best_kernels()->vectors;
    const dg_index size = dg_space_size(self->space);
    double sum = 0;
#pragma omp parallel for reduction(+ : sum) num_threads(self->threads) if (self->threads > 1)
    for (dg_index i = 0; i < size; i += RUN) {
        const dg_index length = size - i < RUN ? size - i : RUN;
        if (x)
            kernels->combine(length, 1, y + i, -factor, x + i, y + i);
        sum += weights ? kernels->weighted_dot(length, weights + i, y + i, other + i)
                       : kernels->dot(length, y + i, other + i);
    }
    return dg_reduced(dg_ranks_of(self->space), DG_SUM, sum, DG_NORM_ERROR);
}

/* Modified Gram-Schmidt on the newest vector of the basis. */
static void orthogonalise(const flexible_gmres *self, const double *weights, projection *p)
{
    double *column = p->columns[p->count], *newest = self->products[p->count];
    double product = subtract_and_test(self, weights, 0, NULL, newest, p->basis[0]);
    for (int i = 0; i <= p->count; i++) {
        column[i] = product / p->norms[i];
        product =
            subtract_and_test(self, weights, column[i] / p->norms[i], p->basis[i], newest, p->basis[i + 1]);
    }
    column[p->count + 1] = p->norms[p->count + 1] = sqrt(product);
}

static void rotate(const projection *p, int i, double *column)
{
    const double upper = column[i];
    column[i] = p->cosines[i] * upper + p->sines[i] * column[i + 1];
    column[i + 1] = p->cosines[i] * column[i + 1] - p->sines[i] * upper;
}

/* Takes in the newest column. */
static void triangulate(projection *p)
{
    const int j = p->count++;
    double *column = p->columns[j];
    for (int i = 0; i < j; i++)
        rotate(p, i, column);
    const double length = hypot(column[j], column[j + 1]);
    p->cosines[j] = column[j] / length;
    p->sines[j] = column[j + 1] / length;
    rotate(p, j, column);
    rotate(p, j, p->residual);
}

/* Sets x to the best combination of the corrections. */
static void combine(const flexible_gmres *self, projection *p, double *x)
{
    for (int j = p->count - 1; j >= 0; j--) {
        const double factor = p->residual[j] / p->columns[j][j];
        for (int i = 0; i < j; i++)
            p->residual[i] -= factor * p->columns[j][i];
        dg_add_correction(self->cycle, factor, self->corrections[j], j < p->count - 1, x);
    }
}

static double norm_of(const flexible_gmres *self, const double *weights, const double *x)
{
    return sqrt(subtract_and_test(self, weights, 0, NULL, (double *)x, x));
}

/* Makes sure of the vectors for one iteration. */
static dg_status reserve(flexible_gmres *self, int j, dg_error *error)
{
    const dg_index size = dg_space_size(self->space);
    if (!self->products[j])
        self->products[j] = dg_allocate_vector(size, sizeof(double), error);
    if (!self->corrections[j])
        self->corrections[j] = dg_allocate_vector(size, sizeof(float), error);
    return DG_AGREE(dg_ranks_of(self->space), error);
}

/* Iterates from x = 0, until the restart or until the residual's norm has fallen from `norm` to `goal`.
 * Returns that norm. Meanwhile x serves as scratch. */
static double run_cycle(flexible_gmres *self, const dg_linear_system *system, double norm, double goal,
                        dg_error *error)
{
    projection p = {.basis = {system->b}, .norms = {norm}, .residual = {norm}};
    for (int j = 0; j < RESTART && norm > goal && !reserve(self, j, error); j++) {
        dg_cycle_apply(self->cycle, p.basis[j], self->corrections[j]);
        dg_add_correction(self->cycle, 1, self->corrections[j], false, system->x);
        dg_matrix_multiply(&self->matrix->base, system->x, 1, NULL, self->products[j]);
        p.basis[j + 1] = self->products[j];
        orthogonalise(self, system->weights, &p);
        triangulate(&p);
        norm = fabs(p.residual[j + 1]);
    }
    self->base.iterations += p.count;
    if (!p.count)
        memset(system->x, 0, (size_t)dg_space_size(self->space) * sizeof *system->x);
    combine(self, &p, system->x);
    return norm;
}

/* After a first cycle that fell short: each further one solves for what x still lacks. */
static void restart(flexible_gmres *self, const dg_linear_system *system, double first, dg_error *error)
{
    const dg_index size = dg_space_size(self->space);
    const double goal = system->tolerance * first;
    double *residual = dg_allocate_vector(size, sizeof *residual, error),
           *rest = dg_allocate_vector(size, sizeof *rest, error);
    double norm = HUGE_VAL;
    for (int done = RESTART; !(norm <= goal) && !DG_AGREE(dg_ranks_of(self->space), error); done += RESTART) {
        dg_matrix_multiply(&self->matrix->base, system->x, -1, system->b, residual);
        norm = norm_of(self, system->weights, residual);
        if (!isfinite(norm))
            dg_fail(error, DG_NOT_CONVERGED, "the matrix-free multigrid diverged");
        if (!(norm <= first * pow(self->slowest_rate, done))) {
            dg_fail(error, DG_NOT_CONVERGED,
                    "matrix-free GMRES stalled at %.1e of the residual after %d iterations", norm / first,
                    done);
            break;
        }
        norm = run_cycle(self, &(dg_linear_system){residual, rest, .weights = system->weights}, norm, goal,
                         error);
        dg_best_kernels()->vectors->combine(size, 1, system->x, 1, rest, system->x);
    }
    free(residual);
    free(rest);
}

static void iterate(flexible_gmres *self, const dg_linear_system *system, dg_error *error)
{
    const double first = norm_of(self, system->weights, system->b), goal = system->tolerance * first;
    if (!isfinite(first))
        dg_fail(error, DG_NOT_CONVERGED, "the right-hand side of a linear system is not finite");
    else if (!(run_cycle(self, system, first, goal, error) <= goal))
        restart(self, system, first, error);
}

/* After a stall it renews a stale cycle, and iterates again. */
static dg_status solve(dg_linear_solver *base, const dg_linear_system *system, dg_error *error)
{
    flexible_gmres *self = (flexible_gmres *)base;
    if (dg_check_linear_system(self->matrix ? &self->matrix->base : NULL, system, error))
        return error->status;
    dg_error failure = {0};
    iterate(self, system, &failure);
    if (failure.status != DG_NOT_CONVERGED || !self->is_stale)
        return (*error = failure).status;
    self->is_stale = false;
    if (dg_cycle_setup(self->cycle, self->matrix, false, error))
        self->matrix = NULL;
    else
        iterate(self, system, error);
    return error->status;
}

static void destroy(dg_linear_solver *base)
{
    flexible_gmres *self = (flexible_gmres *)base;
    dg_cycle_destroy(self->cycle);
    if (self->coarse_solver)
        self->coarse_solver->destroy(self->coarse_solver);
    for (int j = 0; j < RESTART; j++) {
        free(self->products[j]);
        free(self->corrections[j]);
    }
    dg_space_destroy(self->space);
    *self = (flexible_gmres){self->base, .slowest_rate = self->slowest_rate};
}

static void start_afresh(flexible_gmres *self, const dg_tangent_matrix *matrix, dg_error *error)
{
    destroy(&self->base);
    self->space = dg_space_retain(matrix->base.space);
    self->threads = matrix->packs.list_count;
    if (dg_ranks_of(self->space))
        self->coarse_solver = dg_petsc_coarse_create(dg_ranks_of(self->space), error);
    self->cycle = dg_cycle_create(matrix, self->coarse_solver, error);
}

static dg_status setup(dg_linear_solver *base, const dg_matrix *given, bool similar, dg_error *error)
{
    flexible_gmres *self = (flexible_gmres *)base;
    const dg_tangent_matrix *matrix = dg_as_tangent_matrix(given);
    if (!self->cycle || self->space != given->space)
        start_afresh(self, matrix, error);
    self->is_stale = similar && self->matrix == matrix;
    self->matrix =
        error->status || dg_cycle_setup(self->cycle, matrix, self->is_stale, error) ? NULL : matrix;
    return error->status;
}

dg_linear_solver *dg_matrix_free_engine(double slowest_rate, dg_error *error)
{
    static const dg_linear_solver_vtable vtable = {.setup = setup, .solve = solve, .destroy = destroy};
    flexible_gmres *self = dg_linear_solver_subclass(sizeof *self, &vtable, error);
    if (self)
        self->slowest_rate = slowest_rate;
    return (dg_linear_solver *)self;
}
