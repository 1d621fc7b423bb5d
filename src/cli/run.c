#include "case/summary.h"
#include "cli/cli.h"

static void json_texts(json *out, const char *key, int count, const char *const *texts)
{
    json_open(out, key, "[");
    for (int i = 0; i < count; i++)
        json_text(out, NULL, texts[i]);
    json_close(out, "]");
}

static void print_run(dg_file *out, const dg_run *run)
{
    dg_text_table table = {0};
    dg_add_cell(&table, "%s", run->source->title);
    dg_end_row(&table);
    dg_print_table(&table, out);
    dg_text_table_free(&table);
    dg_file_text(out, "\n");
    dg_summarise_run(run, &table);
    for (int i = 0; i < run->files.count; i++)
        dg_add_pair(&table, i ? "" : "wrote", "%s", run->files.items[i]);
    dg_print_table(&table, out);
    dg_text_table_free(&table);
}

void command_run(const invocation *call, dg_error *error)
{
    dg_case *source = dg_case_load(call->operand, &call->options, error);
    dg_run run = {.folder = call->folder ? call->folder : ".", .on_step = show_step};
    dg_run_case(&run, source, error);
    clear_progress();
    if (call->json && !source)
        json_flag(call->json, "converged", false);
    if (call->json && source) {
        json_results(call->json, &run);
        json_texts(call->json, "notices", run.notices.count, run.notices.items);
        json_texts(call->json, "files", run.files.count, run.files.items);
    }
    if (call->text && !error->status)
        print_run(call->text, &run);
    dg_run_free(&run);
    dg_case_destroy(source);
}
