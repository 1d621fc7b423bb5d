/* The smoother: Chebyshev's iteration on D^-1 A, for the diagonal D. It damps the eigenvalues from the
 * largest down to a share of it, and leaves the others to the next level. */
#include "core/lapack.h"
#include "solvers/linear/matrix_free/level.h"

#include <math.h>

typedef struct polynomial {
    int degree;
    double range; /* the ratio of the ends of the interval that is damped */
} polynomial;

/* Over the blocks of a Laplacian, jumps have eigenvalues from 2 / dim to 2, since the cells round a vertex
 * form a cube. The rest of the range is for distorted cells. */
static const polynomial for_jumps = {5, 8};

/* For the upper half of the degrees. Both were the quickest on a range of meshes, by a small margin. */
static const polynomial for_continuous = {6, 12};

/* Lanczos' estimate of the largest eigenvalue is from below, and above the interval the polynomial grows. */
enum { LANCZOS_STEPS = 6 };
static const double safety = 1.1;

static void take_step(const dg_level *level, double memory, double gain)
{
    const dg_chebyshev_step step = {(float)memory,  (float)gain, level->b, level->inverse_diagonal,
                                    level->product, level->step, level->x};
    const int parts = level->view.list_count;
#pragma omp parallel for num_threads(parts) if (parts > 1)
    for (int part = 0; part < parts; part++)
        level->view.singles->chebyshev(&step, level->size * part / parts, level->size * (part + 1) / parts);
}

/* For the interval centre -+ radius, with sigma = centre / radius and rho_0 = 1 / sigma,
 *
 *     d_0 = D^-1 r / centre,
 *     d_k = rho_k rho_k-1 d_k-1 + 2 rho_k D^-1 r / radius,    rho_k = 1 / (2 sigma - rho_k-1). */
void dg_smooth(const dg_level *level)
{
    const polynomial p = dg_is_continuous(level) ? for_continuous : for_jumps;
    const double high = safety * level->largest_eigenvalue, low = high / p.range;
    const double centre = (high + low) / 2, radius = (high - low) / 2;
    dg_clear(&level->view, level->size, level->product);
    dg_level_multiply(level, level->x);
    take_step(level, 0, 1 / centre);
    double rho = radius / centre;
    for (int k = 1; k < p.degree; k++) {
        const double next = 1 / (2 * centre / radius - rho);
        dg_level_multiply(level, level->x);
        take_step(level, next * rho, 2 * next / radius);
        rho = next;
    }
}

/* ---- Setting up ---- */

/* Entries that do not count have no diagonal, and stay at rest. */
static void invert_diagonal(const dg_level *level)
{
    const dg_view *view = &level->view;
    float *diagonal = level->inverse_diagonal,
          *by_cell = dg_is_continuous(level) ? level->cells[1] : diagonal;
    dg_clear(view, dg_view_size(view), by_cell);
    dg_view_run(view, view->singles->add_diagonal, (dg_pack_task){.y = by_cell, .factor = 1});
    if (dg_is_continuous(level)) {
        dg_clear(view, level->size, diagonal);
        dg_condense(&level->nodes, true, by_cell, diagonal);
    }
#pragma omp parallel for num_threads(view->list_count) if (view->list_count > 1)
    for (dg_index i = 0; i < level->size; i++)
        diagonal[i] = diagonal[i] != 0 ? 1 / fabsf(diagonal[i]) : 0;
}

static double over_ranks(const dg_level *level, double own, dg_error *error)
{
    return dg_reduced(dg_ranks_of(level->view.packs->space), DG_SUM, own, error);
}

/* Sets b to a random vector, with the same weight for each unknown after scaling by the diagonal. */
static void start_at_random(const dg_level *level)
{
    uint32_t state = 1;
    for (dg_index i = 0; i < level->size; i++) {
        state = state * 1664525 + 1013904223; /* a linear congruential generator */
        const float inverse = level->inverse_diagonal[i];
        level->b[i] = inverse > 0 ? ((float)state * 0x1p-32F - 0.5F) / sqrtf(inverse) : 0;
    }
    dg_clear(&level->view, level->size, level->x);
}

/* b -= alpha product, which is left zero. Returns b . D^-1 b. */
static double lower_residual(const dg_level *level, float alpha, dg_error *error)
{
    const int threads = level->view.list_count;
    float *b = level->b, *product = level->product;
    double sum = 0;
#pragma omp parallel for simd reduction(+ : sum) num_threads(threads) if (parallel : threads > 1)
    for (dg_index i = 0; i < level->size; i++) {
        b[i] -= alpha * product[i];
        product[i] = 0;
        sum += (double)(b[i] * level->inverse_diagonal[i] * b[i]);
    }
    return over_ranks(level, sum, error);
}

/* x = D^-1 b + beta x, and product = A x. Returns x . A x. */
static double turn_direction(const dg_level *level, float beta, dg_error *error)
{
    const int threads = level->view.list_count;
    float *x = level->x;
#pragma omp parallel for simd num_threads(threads) if (parallel : threads > 1)
    for (dg_index i = 0; i < level->size; i++)
        x[i] = level->inverse_diagonal[i] * level->b[i] + beta * x[i];
    dg_level_multiply(level, x);
    double sum = 0;
#pragma omp parallel for simd reduction(+ : sum) num_threads(threads) if (parallel : threads > 1)
    for (dg_index i = 0; i < level->size; i++)
        sum += (double)(x[i] * level->product[i]);
    return over_ranks(level, sum, error);
}

/* Conjugate gradients, with the steps alpha and the ratios beta, give Lanczos' tridiagonal matrix:
 *
 *     T_kk = 1 / alpha_k + beta_k / alpha_k-1,    T_k,k+1 = sqrt(beta_k+1) / alpha_k. */
static double largest_eigenvalue(const dg_level *level, dg_error *error)
{
    const double exhausted = 1e-8; /* of the first squared residual, as on a level with few unknowns */
    double diagonal[LANCZOS_STEPS], off_diagonal[LANCZOS_STEPS], alpha = 1, beta = 0, unused = 0;
    start_at_random(level);
    const double first = lower_residual(level, 0, error);
    int count = 0, info = 0;
    for (double square = first; count < LANCZOS_STEPS && square > exhausted * first; count++) {
        const double next_alpha = square / turn_direction(level, (float)beta, error);
        const double next_square = lower_residual(level, (float)next_alpha, error);
        if (!(next_alpha > 0 && isfinite(next_square)))
            break;
        diagonal[count] = 1 / next_alpha + beta / alpha;
        alpha = next_alpha;
        beta = next_square / square;
        off_diagonal[count] = sqrt(beta) / alpha;
        square = next_square;
    }
    dstev_("N", &count, diagonal, off_diagonal, &unused, &(int){1}, &unused, &info, 1);
    return count ? diagonal[count - 1] : 0;
}

dg_status dg_prepare_smoother(dg_level *level, dg_error *error)
{
    if (DG_AGREE(dg_ranks_of(level->view.packs->space), error))
        return error->status;
    invert_diagonal(level);
    dg_clear(&level->view, level->size, level->product);
    level->largest_eigenvalue = largest_eigenvalue(level, error);
    if (!(level->largest_eigenvalue > 0))
        dg_fail(error, DG_NOT_CONVERGED,
                "the Jacobian is far from positive definite, which the matrix-free multigrid needs");
    return error->status;
}
