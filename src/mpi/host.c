#include "mpi/host.h"

#include <stdlib.h>

/* In glibc, rand() shares the state of random(). */
void dg_host_save(dg_host_state *host)
{
    *host = (dg_host_state){0};
    for (int number = 1; number < NSIG; number++)
        sigaction(number, NULL, &host->handlers[number]);
    (void)feholdexcept(&host->floating_point);
    host->random_state = initstate(1, (char *)host->spare_random_state, sizeof host->spare_random_state);
}

/* A signal that cannot be handled refuses both calls. */
void dg_host_restore(const dg_host_state *host)
{
    setstate(host->random_state);
    (void)fesetenv(&host->floating_point);
    for (int number = 1; number < NSIG; number++)
        sigaction(number, &host->handlers[number], NULL);
}
