/* Notices for cases that solve, but probably not the problem that their author means. */
#include "case/run/record.h"
#include "core/assembly/problem.h"
#include "review/table_ranges.h"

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

/* Evaluates the equations and the quantities once more, while the tables note their arguments. So they see
 * no trial of Newton's method and no stage of a step. */
static void watch_tables(dg_case *source, const dg_reviewer *reviewer)
{
    if (!source->program.tables.count)
        return;
    source->program.watches_tables = true;
    dg_exercise_problem(reviewer);
    for (int i = 0; i < source->quantities.count; i++) {
        dg_error failure = *reviewer->error;
        dg_quantity_value(source, &source->quantities.items[i], reviewer->solution, &failure);
        dg_review_failure(reviewer, &failure);
    }
    source->program.watches_tables = false;
}

static dg_dual evaluate_and_discard(const dg_points *at, dg_dual u, dg_dual grad_u, void *function)
{
    dg_evaluate(function, at, u, grad_u);
    return dg_number(0);
}

static void watch_initial_states(dg_case *source, const dg_reviewer *reviewer)
{
    source->program.watches_tables = true;
    for (int i = 0; source->program.tables.count && i < source->initial_values.count; i++) {
        if (source->initial_values.items[i].value.of_state)
            continue;
        const dg_functional visit = {
            .function = {.of_state = evaluate_and_discard, .data = &source->initial_values.items[i].value}};
        dg_error failure = *reviewer->error;
        dg_integrate(&visit, NULL, reviewer->solution, &failure);
        dg_review_failure(reviewer, &failure);
    }
    source->program.watches_tables = false;
}

void dg_advise_on_state(dg_run *run, const dg_solution *solution, dg_error *error)
{
    const dg_program *program = &run->source->program;
    bool varies = false;
    for (int i = 0; i < program->nodes.count; i++)
        varies |= program->nodes.items[i]->kind == DG_NODE_TABLE &&
                  program->nodes.items[i]->uses & (DG_USES_FIELD | DG_USES_T);
    if (varies)
        watch_tables(run->source, &(dg_reviewer){run->source->problem, solution, .error = error});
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
    if (source->problem->storage.terms.count && !source->is_transient &&
        !dg_document_find(&source->document, "eigen"))
        dg_run_notify(run, "the case has no <time>, so it is steady and <storage> has no effect");
    dg_review_conditions(&reviewer);
    dg_review_coverage(&reviewer);
    review_derivatives(source, &reviewer);
    const dg_sweep_plan projection = {.quadrature_degree = dg_larger(2 * source->solution->space->degree + 3,
                                                                     source->problem->quadrature_degree)};
    for (int i = 0; source->is_transient && !run->has_resumed && i < source->initial_values.count; i++)
        if (!source->initial_values.items[i].value.of_state)
            dg_review_function(&reviewer, &source->initial_values.items[i].value, projection);
    if (source->is_transient && !run->has_resumed)
        watch_initial_states(run->source, &reviewer);
}

void dg_advise_after(dg_run *run)
{
    const dg_reviewer reviewer = reviewer_of(run);
    if (run->error->status)
        return;
    dg_review_data(&reviewer);
    dg_review_mach_number(&reviewer);
    dg_review_locking(&reviewer);
    watch_tables(run->source, &reviewer);
    for (int i = 0; i < run->source->program.tables.count; i++) {
        const dg_named_table *named = &run->source->program.tables.items[i];
        dg_review_table_range(&reviewer, named->table, named->name, named->place);
    }
}
