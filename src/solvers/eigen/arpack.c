#include "core/lapack.h"
#include "core/library.h"
#include "core/memory.h"
#include "solvers/arnoldi.h"

#include <limits.h>
#include <pthread.h>
#include <string.h>

/* As Fortran exports them: the lengths of strings come last. */
typedef struct arpack {
    void (*iterate)(int *ido, const char *bmat, const int *n, const char *which, const int *nev, double *tol,
                    double *resid, const int *ncv, double *v, const int *ldv, int *iparam, int *ipntr,
                    double *workd, double *workl, const int *lworkl, int *info, size_t, size_t);
    void (*extract)(const int *rvec, const char *howmny, int *select, double *dr, double *di, double *z,
                    const int *ldz, const double *sigmar, const double *sigmai, double *workev,
                    const char *bmat, const int *n, const char *which, const int *nev, double *tol,
                    double *resid, const int *ncv, double *v, const int *ldv, int *iparam, int *ipntr,
                    double *workd, double *workl, const int *lworkl, int *info, size_t, size_t, size_t);
} arpack;

static const dg_library library = {
    "ARPACK", "libarpack2", {"libarpack.so.2", "libarpack.2.dylib"}, "dnaupd_, dneupd_"};

/* ARPACK keeps its state in static variables. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

enum { EXACT_SHIFTS = 0, RESTARTS = 2, CONVERGED = 4, MODE = 6 }; /* in iparam */
enum { HAS_START = 1, OUT_OF_RESTARTS = 1 };                      /* as info */

/* `vectors` has room for four, and `small` for what dnaupd and dneupd need beside them. */
static int run(const arpack *calls, const dg_arnoldi_task *task, double *vectors, double *small, int *select,
               dg_error *error)
{
    const int n = (int)task->size, ncv = task->dimension, lworkl = 3 * ncv * (ncv + 2);
    int iparam[11] = {[EXACT_SHIFTS] = 1, [RESTARTS] = DG_MOST_RESTARTS, [MODE] = 1}, ipntr[14] = {0};
    int request = 0, info = HAS_START;
    double tolerance = task->tolerance, *resid = memcpy(vectors, task->start, (size_t)n * sizeof *resid),
           *workd = vectors + n;
    while (!error->status) {
        calls->iterate(&request, "I", &n, "LM", &task->wanted, &tolerance, resid, &ncv, task->basis, &n,
                       iparam, ipntr, workd, small, &lworkl, &info, 1, 2);
        if (abs(request) != 1)
            break;
        task->apply(task->data, workd + ipntr[0] - 1, workd + ipntr[1] - 1, error);
    }
    if (!error->status && (info == 0 || info == OUT_OF_RESTARTS) && iparam[CONVERGED]) {
        double *real = small + lworkl, *imaginary = real + ncv, *workev = imaginary + ncv;
        calls->extract(&(int){1}, "P", select, real, imaginary, task->basis, &n, &(double){0}, &(double){0},
                       workev, "I", &n, "LM", &task->wanted, &tolerance, resid, &ncv, task->basis, &n, iparam,
                       ipntr, workd, small, &lworkl, &info, 1, 1, 2);
    }
    if (info != 0 && info != OUT_OF_RESTARTS)
        dg_fail(error, DG_NOT_CONVERGED, "ARPACK failed with status %d", info);
    return error->status ? 0 : iparam[CONVERGED];
}

int dg_arpack_arnoldi(const dg_arnoldi_task *task, dg_error *error)
{
    arpack calls = {0};
    dg_load_library(&library, &calls, error);
    if (task->size > INT_MAX / 4)
        dg_fail(error, DG_BAD_INPUT, "there are more unknowns than ARPACK can count: use several ranks");
    dg_prepare_blas(error);
    const dg_index ncv = task->dimension;
    double *vectors = dg_allocate(4 * task->size, sizeof *vectors, error),
           *small = dg_allocate(3 * ncv * (ncv + 2) + 5 * ncv, sizeof *small, error);
    int *select = dg_allocate(ncv, sizeof *select, error), found = 0;
    if (select) {
        pthread_mutex_lock(&lock);
        const int threads = dg_set_blas_threads(1);
        found = run(&calls, task, vectors, small, select, error);
        dg_set_blas_threads(threads);
        pthread_mutex_unlock(&lock);
    }
    free(vectors);
    free(small);
    free(select);
    return found;
}
