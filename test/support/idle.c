/* Preloaded into the ranks of a test, so that one that waits for a message sleeps.
 *
 * The tests have more ranks than cores. MPICH then spins through its whole time slice, and Open MPI yields it
 * to any busy process, so each exchange takes milliseconds. A sleeper gets the core back as soon as it wakes.
 */
#define _GNU_SOURCE /* NOLINT: for RTLD_NEXT */
#include <dlfcn.h>
#include <sched.h>
#include <sys/prctl.h>
#include <time.h>

static int nap(void)
{
    enum { SLACK_NANOSECONDS = 1000, NAP_NANOSECONDS = 10000 };
    static _Thread_local int is_punctual;
    if (!is_punctual)
        is_punctual = prctl(PR_SET_TIMERSLACK, SLACK_NANOSECONDS) == 0;
    return nanosleep(&(struct timespec){.tv_nsec = NAP_NANOSECONDS}, NULL);
}

/* Open MPI calls this when it finds nothing to do. */
int sched_yield(void)
{
    return nap();
}

/* MPICH polls this function of UCX, which returns the number of events. */
unsigned ucp_worker_progress(void *worker);
unsigned ucp_worker_progress(void *worker)
{
    enum { POLLS_BETWEEN_NAPS = 16 };
    static unsigned (*poll)(void *), idle_polls;
    if (!poll)
        *(void **)&poll = dlsym(RTLD_NEXT, "ucp_worker_progress");
    const unsigned events = poll(worker);
    idle_polls = events ? 0 : idle_polls + 1;
    if (idle_polls % POLLS_BETWEEN_NAPS == POLLS_BETWEEN_NAPS - 1)
        nap();
    return events;
}
