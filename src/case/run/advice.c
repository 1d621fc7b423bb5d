/* Notices for cases that solve, but probably not the problem that their author means. */
#include "case/run/record.h"
#include "core/assembly/problem.h"
#include "review/review.h"

static void notify(const char *notice, void *run)
{
    dg_run_notify(run, notice);
}

static dg_reviewer reviewer_of(dg_run *run)
{
    return (dg_reviewer){run->source->problem, run->source->solution, notify, run, run->error};
}

static void review_derivatives(const dg_case *source, const dg_reviewer *reviewer)
{
    for (int i = 0; i < source->differentiated.count; i++) {
        const dg_written_function *datum = &source->differentiated.items[i];
        double x[3];
        dg_point_text point;
        if (dg_find_jump(reviewer, &datum->function, x))
            dg_give_notice(reviewer, datum->place,
                           "this differentiates data that jump, as at %s, and the derivative leaves the jump "
                           "out: smooth the data over a few cells, or put them in a flux",
                           dg_format_point(&point, source->solution->space->mesh->dim, x));
    }
}

void dg_advise_before(dg_run *run)
{
    const dg_case *source = run->source;
    const dg_reviewer reviewer = reviewer_of(run);
    if (run->error->status)
        return;
    if (source->has_stored_mesh)
        dg_run_notify(run, "the checkpoint's mesh replaces the case's, which is a different one");
    if (source->lacks_gradients)
        dg_run_notify(run, "a field of degree 0 has no gradient, so its diffusion is only the penalty and "
                           "does not converge: use degree 1 or more");
    if (source->uses_time && !source->is_transient)
        dg_run_notify(run, "the case has no <time>, so t is 0");
    dg_review_conditions(&reviewer);
    review_derivatives(source, &reviewer);
    const dg_sweep_plan projection = {.quadrature_degree = dg_larger(2 * source->solution->space->degree + 3,
                                                                     source->problem->quadrature_degree)};
    for (int i = 0; source->is_transient && !run->has_resumed && i < source->initial_states.count; i++)
        dg_review_function(&reviewer, &source->initial_states.items[i], projection);
}

void dg_advise_after(dg_run *run)
{
    const dg_reviewer reviewer = reviewer_of(run);
    if (run->error->status)
        return;
    dg_review_data(&reviewer);
    dg_review_mach_number(&reviewer);
}
