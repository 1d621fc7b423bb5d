#include "case/run/summary.h"

#include "case/run/study.h"

#include <string.h>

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

static void add_tally(const dg_quantity *quantity, dg_text_table *table)
{
    const dg_tally *tally = &quantity->tally;
    if (tally->count && isfinite(tally->average_from)) {
        dg_add_cell(table, "average(%s)", quantity->name);
        dg_add_cell(table, "%.10g from t = %.6g", tally->average, tally->average_from);
        dg_end_row(table);
    }
    for (int high = 0; tally->count && high < 2; high++) {
        dg_add_cell(table, "%s(%s)", high ? "greatest" : "least", quantity->name);
        dg_add_cell(table, "%.10g at t = %.6g", high ? tally->greatest : tally->least,
                    high ? tally->greatest_at : tally->least_at);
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
    if (source->study->summarise)
        source->study->summarise(run, table);
    if (!source->is_transient || run->progress.newton_steps)
        dg_add_pair(table, "Newton steps", "%d", run->progress.newton_steps);
    if (run->progress.linear_iterations)
        dg_add_pair(table, "linear iterations", "%d", run->progress.linear_iterations);
    dg_add_pair(table, "solve time", "%.3g s", run->solve_seconds);
    add_errors(run, table);
    for (int i = 0; i < source->quantities.count; i++)
        dg_add_pair(table, source->quantities.items[i].name, "%.10g", run->values[i]);
    for (int i = 0; i < source->quantities.count; i++)
        add_tally(&source->quantities.items[i], table);
}

void dg_run_write_csv(dg_run *run, const char *ending, void (*fill)(const dg_run *, dg_text_table *))
{
    if (!run->folder || run->error->status)
        return;
    const char *path = dg_run_path(run, ending);
    if (dg_run_leads(run)) {
        dg_text_table table = {.is_exact = true};
        fill(run, &table);
        dg_file file = dg_file_begin(path, run->error);
        dg_print_csv_table(&table, &file);
        dg_file_end(&file);
        dg_text_table_free(&table);
    }
    bool is_listed = false;
    for (int i = 0; i < run->files.count; i++)
        is_listed |= strcmp(run->files.items[i], path) == 0;
    if (!is_listed)
        DG_PUSH(run->files, path, run->error);
    DG_AGREE(run->source->communicator, run->error);
}
