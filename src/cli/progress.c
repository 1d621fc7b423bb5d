#include "case/run/study.h"
#include "cli/cli.h"

#include <unistd.h>

static bool is_muted;

void mute_progress(void)
{
    is_muted = true;
}

void show_progress(const char *format, ...)
{
    if (is_muted || !isatty(STDERR_FILENO))
        return;
    char line[80];
    va_list arguments;
    va_start(arguments, format);
    dg_format_list(line, sizeof line, format, arguments);
    va_end(arguments);
    (void)fprintf(stderr, "\r%s\033[K", line);
}

void clear_progress(void)
{
    show_progress("%s", "");
}

/* Where nobody watches, a long solve leaves a line now and then. */
static void log_progress(const dg_run *run, const char *line)
{
    const double interval = 5; /* seconds */
    static double last_logged;
    const double now = dg_seconds();
    if (is_muted || isatty(STDERR_FILENO) || now < fmax(last_logged, run->start_seconds) + interval)
        return;
    last_logged = now;
    (void)fprintf(stderr, "dgfem: after %.0f s: %s\n", now - run->start_seconds, line);
}

void show_step(const dg_run *run, const dg_progress *progress)
{
    if (progress->notice && !is_muted) {
        clear_progress();
        (void)fprintf(stderr, "dgfem: note: %s\n", progress->notice);
        return;
    }
    char stage[32] = "", method[32] = "", line[128];
    if (run->source->study->stage)
        dg_format(stage, sizeof stage, "%s %d, ", run->source->study->stage, run->stages);
    if (progress->cfl > 0 || progress->load < 1)
        dg_format(method, sizeof method, progress->cfl > 0 ? ", CFL %.3g" : ", load %.3g",
                  progress->cfl > 0 ? progress->cfl : progress->load);
    dg_format(line, sizeof line, "%sNewton step %d: residual %.1e, change %.1e%s", stage,
              progress->newton_steps, progress->residual, progress->change, method);
    show_progress("%s", line);
    log_progress(run, line);
}

void show_time_step(const dg_run *run, double t, const dg_time_progress *progress)
{
    static double last_shown;
    const double now = dg_seconds(), end = run->source->time.end;
    if (now < last_shown + 0.1 || !progress->steps)
        return;
    last_shown = now;
    const long left = lround(fmin((now - run->start_seconds) * (end - t) / (t - run->start_time), 1e9));
    show_progress("t = %.5g of %.5g, step %lld of length %.2e, %ld:%02ld:%02ld left", t, end,
                  (long long)progress->steps, progress->step, left / 3600, left / 60 % 60, left % 60);
}
