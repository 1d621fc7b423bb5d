/* dg_eigenvalue_range against LAPACK and known spectra, on seeded random matrices. */
#include "core/lapack.h"
#include "support/support.h"

#include <string.h>

enum { MOST = DG_MOST_SPECTRUM_ROWS + 1, ROUNDS = 20 };

/* Each size with code of its own, some without, and one beyond the kernel. */
static const int sizes[] = {2, 3, 4, 5, 6, 7, 8, 9, 10, 13, DG_MOST_SPECTRUM_ROWS, MOST};

typedef struct sample {
    int n;
    double a[MOST][MOST];
    double range[2];
} sample;

/* Fills a zeroed sample of a given size. */
typedef void generator(sample *s, uint64_t *seed);

static int random_below(uint64_t *seed, int count)
{
    return (int)random_between(seed, 0, count);
}

static void take_range(sample *s, const double *real, const double *imaginary)
{
    s->range[0] = HUGE_VAL;
    s->range[1] = -HUGE_VAL;
    for (int k = 0; k < s->n; k++) {
        s->range[0] = fmin(s->range[0], real[k] - fabs(imaginary[k]));
        s->range[1] = fmax(s->range[1], real[k] + fabs(imaginary[k]));
    }
}

static void ask_lapack(sample *s)
{
    double a[MOST][MOST], real[MOST], imaginary[MOST], work[8 * MOST];
    const int stride = MOST, work_size = DG_COUNT(work);
    int info = 0;
    memcpy(a, s->a, sizeof a);
    dgeev_("N", "N", &s->n, *a, &stride, real, imaginary, NULL, &stride, NULL, &stride, work, &work_size,
           &info, 1, 1);
    assert_int_equal(info, 0);
    take_range(s, real, imaginary);
}

/* A random change of basis, by shears. */
static void disguise(sample *s, uint64_t *seed)
{
    for (int shear = 0; shear < 4 * s->n; shear++) {
        const int i = random_below(seed, s->n), j = (i + 1 + random_below(seed, s->n - 1)) % s->n;
        const double factor = random_between(seed, -0.5, 0.5);
        for (int k = 0; k < s->n; k++)
            s->a[i][k] += factor * s->a[j][k];
        for (int k = 0; k < s->n; k++)
            s->a[k][j] -= factor * s->a[k][i];
    }
}

/* Other units, up to so many powers of ten apart, for each unknown and for the eigenvalues. */
static void change_units(sample *s, double digits, uint64_t *seed)
{
    const double speed = pow(10, random_between(seed, -digits, digits));
    for (int i = 0; i < s->n; i++) {
        const double unit = pow(10, random_between(seed, -digits, digits) / 2);
        for (int k = 0; k < s->n; k++) {
            s->a[i][k] *= unit * speed;
            s->a[k][i] /= unit;
        }
    }
    s->range[0] *= speed;
    s->range[1] *= speed;
}

/* A diagonal of the integers from -2 to 2, each moved by up to `blur`. It has both 2 and -2. */
static void set_diagonal(sample *s, double blur, uint64_t *seed)
{
    double real[MOST];
    for (int i = 0; i < s->n; i++)
        s->a[i][i] = real[i] =
            (i < 2 ? 4 * i : random_below(seed, 5)) - 2 + random_between(seed, -blur, blur);
    take_range(s, real, (const double[MOST]){0});
}

static void distinct(sample *s, uint64_t *seed)
{
    set_diagonal(s, 0.5, seed);
    disguise(s, seed);
    ask_lapack(s);
}

static void repeated(sample *s, uint64_t *seed)
{
    set_diagonal(s, 0, seed);
    disguise(s, seed);
}

static void clustered(sample *s, uint64_t *seed)
{
    set_diagonal(s, pow(10, random_between(seed, -15, -1)), seed);
    disguise(s, seed);
}

static void in_mixed_units(sample *s, uint64_t *seed)
{
    distinct(s, seed);
    change_units(s, 20, seed);
}

static void in_absurd_units(sample *s, uint64_t *seed)
{
    distinct(s, seed);
    change_units(s, 140, seed);
}

/* Its repeated eigenvalues are defective, but rounding need not split them. */
static void triangular(sample *s, uint64_t *seed)
{
    set_diagonal(s, 0, seed);
    for (int i = 0; i < s->n; i++)
        for (int j = 0; j < i; j++)
            s->a[i][j] = random_between(seed, -9, 9);
    change_units(s, 20, seed);
}

/* The greatest eigenvalue has a Jordan block of two rows. */
static void defective(sample *s, uint64_t *seed)
{
    set_diagonal(s, 0.5, seed);
    s->a[0][0] = s->a[1][1] = 3;
    s->a[0][1] = 1;
    ask_lapack(s);
    disguise(s, seed);
}

/* One pair, which is outermost in some samples, and in some is nearly real. */
static void with_a_complex_pair(sample *s, uint64_t *seed)
{
    set_diagonal(s, 0.5, seed);
    s->a[0][0] = s->a[1][1] = random_between(seed, -3, 3);
    s->a[0][1] = pow(10, random_between(seed, -12, 1));
    s->a[1][0] = -s->a[0][1];
    ask_lapack(s);
    disguise(s, seed);
}

static void dense(sample *s, uint64_t *seed)
{
    for (int i = 0; i < s->n; i++)
        for (int j = 0; j < s->n; j++)
            s->a[i][j] = random_between(seed, -1, 1);
    ask_lapack(s);
}

static void sparse(sample *s, uint64_t *seed)
{
    set_diagonal(s, 0.5, seed);
    for (int k = 0; k < 2 * s->n; k++) {
        const int i = random_below(seed, s->n), j = random_below(seed, s->n);
        s->a[i][j] += random_between(seed, -1, 1);
    }
    ask_lapack(s);
    change_units(s, 10, seed);
}

/* One sample for each point. */
static dg_dual matrices_of(const dg_points *at, const sample *samples)
{
    const int n = samples->n;
    double *values = dg_scratch(at, n * n * POINTS, sizeof *values);
    for (int i = 0; i < n * n * POINTS; i++)
        values[i] = samples[i % POINTS].a[i / POINTS / n][i / POINTS % n];
    return dg_from_values(at, dg_matrix_shape(n, n), values);
}

/* The points at which the kernel leaves the answer to LAPACK. */
static int count_doubts(const dg_points *at, dg_dual matrices)
{
    const int n = dg_shape_of(matrices).rows;
    const double *entries[MOST * MOST];
    double least[POINTS], greatest[POINTS];
    for (int i = 0; i < n * n; i++)
        entries[i] = dg_values(at, matrices, i);
    dg_best_kernels()->spectrum->range(n, POINTS, entries, (double *[]){least, greatest},
                                       dg_workspace_doubles(at->workspace, 2 * n * n * DG_SLICE));
    int doubts = 0;
    for (int i = 0; i < POINTS; i++)
        doubts += isnan(least[i] + greatest[i]) != 0;
    return doubts;
}

typedef struct outcome {
    double error;    /* the worst, over the spectral radius */
    double doubtful; /* the share of the samples of up to 10 rows that went to LAPACK */
} outcome;

static void try_batch(generator *generate, int n, uint64_t *seed, double *error, int *doubts)
{
    dg_points at = begin_points(1, seed);
    sample *samples = dg_scratch(&at, POINTS, sizeof *samples);
    for (int i = 0; i < POINTS; i++) {
        samples[i].n = n;
        generate(&samples[i], seed);
    }
    const dg_dual matrices = matrices_of(&at, samples), range = dg_eigenvalue_range(matrices);
    for (int i = 0; i < 2 * POINTS; i++) {
        const double *exact = samples[i / 2].range, found = dg_values(&at, range, i % 2)[i / 2];
        assert_true(isfinite(found));
        *error = fmax(*error, fabs(found - exact[i % 2]) / fmax(-exact[0], exact[1]));
    }
    if (doubts)
        *doubts += count_doubts(&at, matrices);
    end_points(&at);
}

static outcome try_family(generator *generate)
{
    uint64_t seed = 1;
    double error = 0;
    int doubts = 0, tried = 0;
    for (int k = 0; k < DG_COUNT(sizes); k++) {
        const bool is_small = sizes[k] <= 10;
        for (int round = 0; round < (is_small ? ROUNDS : 1); round++) {
            try_batch(generate, sizes[k], &seed, &error, is_small ? &doubts : NULL);
            tried += is_small * POINTS;
        }
    }
    return (outcome){error, (double)doubts / tried};
}

TEST(real_spectra_are_found_to_rounding_without_lapack)
{
    generator *const families[] = {distinct, repeated, clustered, in_mixed_units, triangular};
    for (int i = 0; i < DG_COUNT(families); i++) {
        const outcome found = try_family(families[i]);
        assert_below(found.error, 2e-13);
        assert_below(found.doubtful, 0.003);
    }
}

TEST(complex_pairs_count_with_their_imaginary_parts)
{
    assert_below(try_family(with_a_complex_pair).error, 2e-13);
    assert_below(try_family(dense).error, 2e-13);
    assert_below(try_family(sparse).error, 4e-12);
}

TEST(a_defective_eigenvalue_has_half_the_digits)
{
    assert_below(try_family(defective).error, 1e-7);
}

TEST(nothing_overflows)
{
    assert_below(try_family(in_absurd_units).error, 1e-13);
}

/* A numerical flux divides by the width of the range unless that is zero. */
TEST(a_multiple_of_the_identity_has_a_range_of_no_width)
{
    uint64_t seed = 2;
    dg_points at = begin_points(1, &seed);
    for (int n = 2; n < 12; n++)
        for (int factor = -2; factor <= 2; factor += 2) {
            const dg_dual range = dg_eigenvalue_range(dg_mul((double)factor, dg_identity(&at, n)));
            assert_below(distance(&at, range, dg_vector(&at, factor, factor)), 0);
        }
    end_points(&at);
}

TEST(a_point_is_not_affected_by_the_others)
{
    uint64_t seed = 3;
    dg_points at = begin_points(1, &seed);
    sample *samples = dg_scratch(&at, POINTS, sizeof *samples);
    for (int i = 0; i < POINTS; i++) {
        samples[i].n = 5;
        (i % 2 ? distinct : in_mixed_units)(&samples[i], &seed);
    }
    const dg_dual before = dg_eigenvalue_range(matrices_of(&at, samples));
    for (int i = 0; i < POINTS; i += 2) {
        clustered(memcpy(&samples[i], &(sample){.n = 5}, sizeof *samples), &seed);
        if (i % 4)
            samples[i].a[0][i % 5] = i % 3 ? (double)NAN : HUGE_VAL;
    }
    const dg_dual after = dg_eigenvalue_range(matrices_of(&at, samples));
    for (int end = 0; end < 2; end++)
        for (int i = 0; i < POINTS; i += 2) {
            assert_near(dg_values(&at, after, end)[i + 1], dg_values(&at, before, end)[i + 1], 0);
            assert_true(!isnan(dg_values(&at, after, end)[i]) == !(i % 4));
        }
    end_points(&at);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(real_spectra_are_found_to_rounding_without_lapack),
        cmocka_unit_test(complex_pairs_count_with_their_imaginary_parts),
        cmocka_unit_test(a_defective_eigenvalue_has_half_the_digits),
        cmocka_unit_test(nothing_overflows),
        cmocka_unit_test(a_multiple_of_the_identity_has_a_range_of_no_width),
        cmocka_unit_test(a_point_is_not_affected_by_the_others),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
