#include "core/compiler/toolchain.h"

#include "core/clock.h"
#include "core/kernels/kernels.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>

extern char **environ;

/* In a process group of its own, so that all its passes can be stopped. No shell sees the arguments. */
static bool start(const char *const *arguments, pid_t *process)
{
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    if (posix_spawn_file_actions_init(&actions))
        return false;
    bool runs = false;
    if (!posix_spawnattr_init(&attributes)) {
        runs = !posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
        for (int stream = 0; runs && stream < 3; stream++)
            runs = !posix_spawn_file_actions_addopen(&actions, stream, "/dev/null", O_RDWR, 0);
        runs = runs &&
               !posix_spawnp(process, *arguments, &actions, &attributes, (char *const *)arguments, environ);
        posix_spawnattr_destroy(&attributes);
    }
    posix_spawn_file_actions_destroy(&actions);
    return runs;
}

static bool await(pid_t process, double *seconds)
{
    const double deadline = dg_seconds() + *seconds;
    int status = 0;
    pid_t ended = 0;
    while (!(ended = waitpid(process, &status, WNOHANG)) && dg_seconds() < deadline)
        nanosleep(&(struct timespec){.tv_nsec = 2000000}, NULL);
    const bool is_reaped =
        ended < 0 && errno == ECHILD; /* The host ignores SIGCHLD, so only loading will tell. */
    if (!ended) {
        kill(-process, SIGKILL);
        while (waitpid(process, NULL, 0) < 0 && errno == EINTR)
            continue;
    }
    *seconds = deadline - dg_seconds();
    return is_reaped || (ended == process && WIFEXITED(status) && WEXITSTATUS(status) == 0);
}

bool dg_run_compiler(const char *source, const char *object, bool may_fuse, double *seconds)
{
    const char *named = getenv("DGFEM_CC");
    const char *const *flags = dg_best_kernels()->compiler_flags;
    const char *const arguments[] = {named && *named ? named : "cc",
                                     "-O2",
                                     may_fuse ? "-ffp-contract=fast" : "-ffp-contract=off",
                                     "-fno-math-errno",
                                     "-fPIC",
                                     "-shared",
                                     "-pipe",
                                     "-o",
                                     object,
                                     "-x",
                                     "c",
                                     source,
                                     flags[0],
                                     flags[1],
                                     flags[2],
                                     NULL};
    pid_t process = 0;
    return *seconds > 0 && start(arguments, &process) && await(process, seconds);
}
