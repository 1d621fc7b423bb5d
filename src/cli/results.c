#include "cli/cli.h"

static void json_norms(json *out, const dg_run *run, dg_norms norms)
{
    json_number(out, "l2", norms.l2);
    json_number(out, "h1", norms.h1);
    if (dg_case_uses_curl(run->source))
        json_number(out, "hcurl", norms.hcurl);
}

static void json_errors(json *out, const dg_run *run)
{
    const dg_case *source = run->source;
    json_open(out, "errors", "{");
    if (dg_case_has_exact(source))
        json_norms(out, run, run->errors);
    json_close(out, "}");
    if (source->fields.count == 1)
        return;
    json_open(out, "field_errors", "{");
    for (int i = 0; i < source->fields.count; i++)
        if (dg_function_is_set(&source->exact[i])) {
            json_open(out, source->fields.items[i].name, "{");
            json_norms(out, run, run->field_errors[i]);
            json_close(out, "}");
        }
    json_close(out, "}");
}

static void json_values(json *out, const dg_case *source, const double *values)
{
    json_open(out, "values", "{");
    for (int i = 0; i < source->quantities.count; i++)
        json_number(out, source->quantities.items[i].name, values[i]);
    json_close(out, "}");
}

static void json_levels(json *out, const dg_run *run)
{
    json_open(out, "levels", "[");
    for (const dg_level_record *level = run->levels.items; level < run->levels.items + run->levels.count;
         level++) {
        json_open(out, NULL, "{");
        json_number(out, "cells", (double)level->cells);
        json_number(out, "dofs", (double)level->unknowns);
        json_number(out, "newton_steps", level->newton_steps);
        json_values(out, run->source, level->values);
        json_number(out, "estimate", level->estimate);
        json_number(out, "corrected", level->value + level->estimate);
        json_close(out, "}");
    }
    json_close(out, "]");
}

void json_results(json *out, const dg_run *run)
{
    const dg_case *source = run->source;
    json_flag(out, "converged", run->converged);
    json_number(out, "cells", (double)dg_mesh_total_cells(source->solution->space->mesh));
    json_number(out, "dofs", (double)dg_space_total_size(source->solution->space));
    json_number(out, "ranks", dg_rank_count(source->communicator));
    json_number(out, "newton_steps", run->progress.newton_steps);
    json_number(out, "linear_iterations", run->progress.linear_iterations);
    json_number(out, "solve_s", run->solve_seconds);
    if (source->is_transient) {
        json_number(out, "time", source->solution->time);
        json_number(out, "time_steps", (double)run->time_progress.steps);
        json_number(out, "residuals", (double)run->time_progress.residuals);
    }
    if (source->is_adaptive)
        json_levels(out, run);
    if (run->error->status)
        return;
    json_errors(out, run);
    json_values(out, source, run->values);
}
