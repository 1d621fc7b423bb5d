#define _GNU_SOURCE /* NOLINT: the C library's own switch */
#include "core/traps.h"

#include <fenv.h>

#ifdef __GLIBC__

/* Those of a thread while they are suspended; -1 for one that was started since. */
static _Thread_local int own_traps = -1;

int dg_suspend_traps(void)
{
    const int traps = fegetexcept();
    if (traps <= 0)
        return 0;
#pragma omp parallel
    own_traps = fedisableexcept(FE_ALL_EXCEPT);
    return traps;
}

/* A flag that is still raised would trap at once. */
void dg_resume_traps(const int *traps)
{
    if (!*traps)
        return;
#pragma omp parallel
    {
        const int wanted = own_traps < 0 ? *traps : own_traps;
        feclearexcept(wanted);
        feenableexcept(wanted);
        own_traps = -1;
    }
}

#else /* Standard C cannot tell whether any are on, so this serves only the calling thread. */

static _Thread_local fenv_t host_environment;
static _Thread_local int is_suspended;

int dg_suspend_traps(void)
{
    return is_suspended ? 0 : (is_suspended = feholdexcept(&host_environment) == 0);
}

void dg_resume_traps(const int *traps)
{
    if (*traps)
        is_suspended = fesetenv(&host_environment) != 0;
}

#endif
