/* Preloaded into the ranks of a test, so that one that waits for a message lets the others run.
 *
 * The tests have more ranks than cores. MPICH then spins through its whole time slice, and Open MPI yields
 * the slice to any busy process. Either way an exchange takes milliseconds in place of microseconds. */
#define _GNU_SOURCE /* NOLINT: for RTLD_NEXT */
#include <dlfcn.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

/* In nanoseconds. A much shorter nap would end before the core is given up. */
enum { NAP = 20000, TIMER_SLACK = 1000, TIME_SLICE = 1000000 };

static long long now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * 1000000000LL + time.tv_nsec;
}

/* Open MPI calls this when it finds nothing to do. Yielding is quickest among ranks alone. Once it has lost a
 * whole slice, naps take its place for a while, since a sleeper gets the core back as it wakes. */
int sched_yield(void)
{
    enum { SLICES_OF_NAPS = 20 };
    static _Thread_local long long naps_end;
    const long long start = now();
    if (start < naps_end)
        return nanosleep(&(struct timespec){.tv_nsec = NAP}, NULL);
    syscall(SYS_sched_yield);
    if (now() - start > TIME_SLICE) {
        naps_end = now() + SLICES_OF_NAPS * TIME_SLICE;
        prctl(PR_SET_TIMERSLACK, TIMER_SLACK);
    }
    return 0;
}

/* MPICH polls this function of UCX, which returns the number of events. */
unsigned ucp_worker_progress(void *worker);
unsigned ucp_worker_progress(void *worker)
{
    enum { POLLS_BEFORE_YIELD = 16 };
    static unsigned (*poll)(void *), idle_polls;
    if (!poll)
        *(void **)&poll = dlsym(RTLD_NEXT, "ucp_worker_progress");
    const unsigned events = poll(worker);
    idle_polls = events ? 0 : idle_polls + 1;
    if (idle_polls == POLLS_BEFORE_YIELD) {
        idle_polls = 0;
        sched_yield();
    }
    return events;
}
