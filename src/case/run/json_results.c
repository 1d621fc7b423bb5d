/* The record of a run, for programs. */
#include "case/run/study.h"
#include "case/run/summary.h"

static void json_norms(dg_json *out, const dg_run *run, dg_norms norms)
{
    dg_json_number(out, "l2", norms.l2);
    dg_json_number(out, "h1", norms.h1);
    if (dg_case_uses_curl(run->source))
        dg_json_number(out, "hcurl", norms.hcurl);
}

static void json_errors(dg_json *out, const dg_run *run)
{
    const dg_case *source = run->source;
    dg_json_open(out, "errors", "{");
    if (dg_case_has_exact(source))
        json_norms(out, run, run->errors);
    dg_json_close(out, "}");
    if (source->fields.count == 1)
        return;
    dg_json_open(out, "field_errors", "{");
    for (int i = 0; i < source->fields.count; i++)
        if (dg_function_is_set(&source->exact[i])) {
            dg_json_open(out, source->fields.items[i].name, "{");
            json_norms(out, run, run->field_errors[i]);
            dg_json_close(out, "}");
        }
    dg_json_close(out, "}");
}

void dg_write_json_values(dg_json *out, const dg_case *source, const double *values)
{
    dg_json_open(out, "values", "{");
    for (int i = 0; i < source->quantities.count; i++)
        dg_json_number(out, source->quantities.items[i].name, values[i]);
    dg_json_close(out, "}");
}

static void json_tallies(dg_json *out, const dg_case *source)
{
    dg_json_open(out, "over_time", "{");
    for (int i = 0; i < source->quantities.count; i++) {
        const dg_tally *tally = &source->quantities.items[i].tally;
        dg_json_open(out, source->quantities.items[i].name, "{");
        dg_json_number(out, "start", tally->start);
        dg_json_number(out, "least", tally->least);
        dg_json_number(out, "least_at", tally->least_at);
        dg_json_number(out, "greatest", tally->greatest);
        dg_json_number(out, "greatest_at", tally->greatest_at);
        if (isfinite(tally->average_from)) {
            dg_json_number(out, "average", tally->average);
            dg_json_number(out, "average_from", tally->average_from);
        }
        dg_json_close(out, "}");
    }
    dg_json_close(out, "}");
}

void dg_write_json_results(dg_json *out, const dg_run *run)
{
    const dg_case *source = run->source;
    dg_json_flag(out, "converged", run->converged);
    dg_json_number(out, "cells", (double)dg_mesh_total_cells(source->solution->space->mesh));
    dg_json_number(out, "dofs", (double)dg_space_total_size(source->solution->space));
    dg_json_number(out, "ranks", dg_rank_count(source->communicator));
    dg_json_number(out, "newton_steps", run->progress.newton_steps);
    dg_json_number(out, "linear_iterations", run->progress.linear_iterations);
    dg_json_number(out, "solve_s", run->solve_seconds);
    for (int i = 0; dg_study_of(run, i); i++)
        if (dg_study_of(run, i)->write_json)
            dg_study_of(run, i)->write_json(run, out);
    if (run->error->status)
        return;
    json_errors(out, run);
    dg_write_json_values(out, source, run->values);
    if (source->is_transient)
        json_tallies(out, source);
}
