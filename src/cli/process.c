/* Settings that are global, and so are the program's to make and not the library's. */
#include "cli/cli.h"
#include "core/lapack.h"
#include "solvers/linear/direct/suitesparse.h"

#include <signal.h>
#include <string.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

static void *allocate_large(size_t bytes)
{
    return dg_allocate_large((dg_index)bytes, 1, &(dg_error){0});
}

/* Fresh pages are slow, above all in a virtual machine. */
static void keep_memory(void)
{
    dg_set_suitesparse_malloc(allocate_large);
#ifdef M_MMAP_THRESHOLD
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    mallopt(M_TRIM_THRESHOLD, 256 << 20);
#endif
}

/* OpenBLAS starts its threads before main. Each maps a buffer, and if there is no room tries for ever, which
 * hangs even the exit. Only the environment can stop that, so the program starts again. */
static void shed_blas_threads(char **argv)
{
    const char *count = getenv("OPENBLAS_NUM_THREADS");
    if (dg_is_address_space_limited() && !(count && strcmp(count, "1") == 0) &&
        setenv("OPENBLAS_NUM_THREADS", "1", 1) == 0)
        execv("/proc/self/exe", argv);
}

void set_up_process(char **argv)
{
    shed_blas_threads(argv);
    (void)signal(SIGXFSZ, SIG_IGN); /* A file that grows past its limit is a failed write like any other. */
    keep_memory();
    dg_claim_blas_threads();
}
