#include "core/lapack.h"

#include "core/memory.h"

#include <omp.h>
#include <stdatomic.h>
#include <sys/mman.h>

/* Weak, so that the library also links against a BLAS that is not OpenBLAS. */
int openblas_get_num_threads(void) __attribute__((weak));
void openblas_set_num_threads(int count) __attribute__((weak));

void dtrsm_(const char *side, const char *triangle, const char *transposed, const char *diagonal,
            const int *m, const int *n, const double *factor, const double *a, const int *lda, double *b,
            const int *ldb, size_t side_length, size_t triangle_length, size_t transposed_length,
            size_t diagonal_length);

/* OpenBLAS's buffer of 128 MB, and some to spare. */
static const size_t buffer_bytes = (size_t)136 << 20;

static bool are_threads_claimed;

void dg_claim_blas_threads(void)
{
    are_threads_claimed = openblas_get_num_threads && openblas_set_num_threads;
}

int dg_set_blas_threads(int count)
{
    /* Each new thread would need a buffer of its own. */
    if (!are_threads_claimed || dg_is_address_space_limited())
        return count;
    const int previous = openblas_get_num_threads(), ours = omp_get_max_threads();
    if (count != previous)
        openblas_set_num_threads(count);
    omp_set_num_threads(ours); /* The OpenMP build of OpenBLAS sets that too. */
    return previous;
}

dg_status dg_prepare_blas(dg_error *error)
{
    static atomic_bool has_buffer;
    if (error->status || has_buffer || !openblas_get_num_threads || !dg_is_address_space_limited())
        return error->status;
    void *trial = mmap(NULL, buffer_bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (trial == MAP_FAILED)
        return dg_fail(error, DG_OUT_OF_MEMORY,
                       "out of memory: the limit on address space (ulimit -v) leaves no room for the %zu MB "
                       "that OpenBLAS needs",
                       buffer_bytes >> 20);
    munmap(trial, buffer_bytes);
    const int one = 1;
    double entry = 1;
    dtrsm_("L", "L", "N", "N", &one, &one, &(double){1}, &(double){1}, &one, &entry, &one, 1, 1, 1, 1);
    has_buffer = true;
    return DG_OK;
}
