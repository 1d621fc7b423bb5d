#include "case/run/iterate.h"

#include "core/text.h"
#include "dgfem/io.h"
#include "io/vtu.h"

/* The failure matters more than a file that cannot be written. The outputs of an iterate may not exist, as
 * the speed of sound does not at a negative pressure, and then the fields alone will do. */
static void save_iterate(const dg_solution *iterate, void *data, dg_error *failure)
{
    dg_run *run = data;
    const dg_case *source = run->source;
    dg_error *kept = run->error, trouble = {0};
    run->error = &trouble;
    const char *checkpoint = dg_run_path(run, DG_UNCONVERGED ".checkpoint"),
               *picture = dg_run_path(run, dg_ranks_of(iterate->space) ? DG_UNCONVERGED ".pvtu"
                                                                       : DG_UNCONVERGED ".vtu");
    const bool is_stopped = failure->status == DG_INTERRUPTED;
    if (!DG_AGREE(source->communicator, &trouble) && (is_stopped || source->writes_checkpoints) &&
        !dg_write_checkpoint(checkpoint, iterate, &trouble)) {
        DG_PUSH(run->files, checkpoint, &trouble);
        if (is_stopped)
            dg_append(failure->message, sizeof failure->message, "; --resume goes on from there");
    }
    if (!DG_AGREE(source->communicator, &trouble) && source->writes_vtu &&
        (!dg_write_vtu(picture, iterate, source->requests.outputs, &(dg_error){0}) ||
         !dg_write_vtu(picture, iterate, NULL, &trouble))) {
        DG_PUSH(run->files, picture, &trouble);
        dg_append(failure->message, sizeof failure->message, ". The last iterate is in %s", picture);
    }
    if (trouble.status)
        dg_append(failure->message, sizeof failure->message, ". The last iterate is lost: %s",
                  trouble.message);
    run->error = kept;
}

dg_watch dg_run_watch(dg_run *run)
{
    return (dg_watch){run->interruption, run->folder ? save_iterate : NULL, .data = run};
}

void dg_run_discard_iterate(const dg_run *run)
{
    if (!run->folder || !dg_run_leads(run))
        return;
    const char *checkpoint = dg_run_path(run, DG_UNCONVERGED ".checkpoint"),
               *picture = dg_run_path(run, DG_UNCONVERGED ".vtu");
    if (run->error->status)
        return;
    (void)remove(checkpoint);
    dg_remove_vtu(picture, run->error);
}
