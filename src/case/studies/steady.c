/* One steady solve. */
#include "case/run/iterate.h"
#include "case/run/study.h"

static void run_steady(dg_run *run, const dg_solver_options *options)
{
    const dg_watch watch = dg_run_watch(run);
    dg_solve_watched(run->source->problem, run->source->solution, options, &watch, &run->progress,
                     run->error);
    dg_run_write_result(run);
    dg_run_discard_iterate(run);
}

const dg_study dg_steady_study = {.run = run_steady};
