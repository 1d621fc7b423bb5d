/* One steady solve. */
#include "case/run/study.h"

static void run_steady(dg_run *run, const dg_solver_options *options)
{
    dg_solve(run->source->problem, run->source->solution, options, &run->progress, run->error);
    dg_run_write_result(run);
}

const dg_study dg_steady_study = {.run = run_steady};
