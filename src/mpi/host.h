/* What MPI and PETSc change in the process as they start, though it belongs to the host program. */
#ifndef DG_MPI_HOST_H
#define DG_MPI_HOST_H

#include <fenv.h>
#include <signal.h>
#include <stdint.h>

typedef struct dg_host_state {
    struct sigaction handlers[NSIG];
    fenv_t floating_point;
    char *random_state;
    int32_t spare_random_state[32];
} dg_host_state;

/* Between the two calls no floating-point exception traps, and rand() draws from a state of its own. */
void dg_host_save(dg_host_state *host);
void dg_host_restore(const dg_host_state *host);

#endif
