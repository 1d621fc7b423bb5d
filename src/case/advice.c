/* Notices for cases that solve, but probably not the problem that their author means. */
#include "case/run.h"
#include "core/assembly/assembler.h"

#define ADVISE(run, ...) \
    dg_run_notify(run, dg_document_format(&(run)->source->document, (run)->error, __VA_ARGS__))

void dg_advise_before(dg_run *run)
{
    const dg_case *source = run->source;
    if (run->error->status)
        return;
    if (source->has_stored_mesh)
        dg_run_notify(run, "the checkpoint's mesh replaces the case's, which is a different one");
    if (source->lacks_gradients)
        dg_run_notify(run, "a field of degree 0 has no gradient, so its diffusion is only the penalty and "
                           "does not converge: use degree 1 or more");
    if (source->is_transient)
        return;
    if (source->uses_time)
        dg_run_notify(run, "the case has no <time>, so t is 0");
}

void dg_advise_after(dg_run *run)
{
    (void)run;
}
