#include "case/summary.h"

static void add_errors(const dg_run *run, dg_text_table *table)
{
    const dg_case *source = run->source;
    const bool curl = dg_case_uses_curl(source);
    for (int i = 0; i < source->fields.count; i++)
        for (int norm = 0; norm < 2 && dg_function_is_set(&source->exact[i]); norm++) {
            const dg_norms *own = &run->field_errors[i];
            const bool by_curl = curl && !isnan(own->hcurl);
            dg_add_cell(table, "%s error%s%s",
                        !norm     ? "L2"
                        : by_curl ? "H(curl)"
                                  : "H1",
                        source->fields.count > 1 ? " in " : "",
                        source->fields.count > 1 ? source->fields.items[i].name : "");
            dg_add_cell(table, "%.4e", !norm ? own->l2 : by_curl ? own->hcurl : own->h1);
            dg_end_row(table);
        }
}

void dg_summarise_run(const dg_run *run, dg_text_table *table)
{
    const dg_case *source = run->source;
    dg_add_pair(table, "cells", "%lld", (long long)dg_mesh_total_cells(source->solution->space->mesh));
    dg_add_pair(table, "unknowns", "%lld", (long long)dg_space_total_size(source->solution->space));
    if (!dg_is_alone(source->communicator))
        dg_add_pair(table, "ranks", "%d", dg_rank_count(source->communicator));
    if (source->is_transient) {
        dg_add_pair(table, "time", "%.9g", source->solution->time);
        dg_add_pair(table, "time steps", "%lld", (long long)run->time_progress.steps);
    }
    if (!source->is_transient || run->progress.newton_steps)
        dg_add_pair(table, "Newton steps", "%d", run->progress.newton_steps);
    if (run->progress.linear_iterations)
        dg_add_pair(table, "linear iterations", "%d", run->progress.linear_iterations);
    dg_add_pair(table, "solve time", "%.3g s", run->solve_seconds);
    add_errors(run, table);
    for (int i = 0; i < source->quantities.count; i++)
        dg_add_pair(table, source->quantities.items[i].name, "%.10g", run->values[i]);
}

void dg_summarise_levels(const dg_run *run, dg_text_table *table)
{
    const dg_case *source = run->source;
    const bool has_goal = source->adapt.goal;
    const dg_setting *goal = dg_element_find(dg_document_find(&source->document, "adapt"), "goal");
    const char *const heading[] = {
        "level",    "cells",    "unknowns", "Newton steps", has_goal ? goal->value : "jumps",
        "estimate", "corrected"};
    table->has_heading = true;
    for (int k = 0; k < (has_goal ? 7 : 5); k++)
        dg_add_cell(table, "%s", heading[k]);
    dg_end_row(table);
    for (int i = 0; i < run->levels.count; i++) {
        const dg_level_record *level = &run->levels.items[i];
        dg_add_cell(table, "%d", i);
        dg_add_cell(table, "%lld", (long long)level->cells);
        dg_add_cell(table, "%lld", (long long)level->unknowns);
        dg_add_cell(table, "%d", level->newton_steps);
        if (has_goal)
            dg_add_cell(table, "%#.8g", level->value);
        dg_add_cell(table, isnan(level->estimate) ? "-" : "%.2e", level->estimate);
        if (has_goal)
            dg_add_cell(table, isnan(level->estimate) ? "-" : "%#.8g", level->value + level->estimate);
        dg_end_row(table);
    }
}
