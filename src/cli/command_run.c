#include "case/run/study.h"
#include "case/run/summary.h"
#include "cli/cli.h"

static volatile sig_atomic_t interruption;

static void interrupt(int signal_number)
{
    interruption = signal_number;
}

/* A run finishes its step and writes a checkpoint. The same signal again ends the program at once. */
static void catch_interruptions(void)
{
    const struct sigaction action = {.sa_handler = interrupt, .sa_flags = (int)(SA_RESETHAND | SA_RESTART)};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
}

static void json_texts(dg_json *out, const char *key, int count, const char *const *texts)
{
    dg_json_open(out, key, "[");
    for (int i = 0; i < count; i++)
        dg_json_text(out, NULL, texts[i]);
    dg_json_close(out, "]");
}

/* After a failure, only the levels that were solved and the files that hold them. */
static void print_run(dg_file *out, const dg_run *run)
{
    dg_text_table title = {0}, levels = {0}, facts = {0};
    dg_add_cell(&title, "%s", run->source->title);
    dg_end_row(&title);
    if (run->record && run->source->study->tabulate)
        run->source->study->tabulate(run, &levels);
    if (!run->error->status)
        dg_summarise_run(run, &facts);
    for (int i = 0; i < run->files.count; i++)
        dg_add_pair(&facts, i ? "" : "wrote", "%s", run->files.items[i]);
    dg_text_table *const tables[] = {&title, &levels, &facts};
    for (int i = 0; i < DG_COUNT(tables); i++) {
        dg_file_text(out, i && tables[i]->cells.count ? "\n" : "");
        dg_print_table(tables[i], out);
        dg_text_table_free(tables[i]);
    }
}

void command_run(const invocation *call, dg_error *error)
{
    dg_case *source = dg_case_load(call->operand, &call->options, error);
    dg_run run = {.folder = call->folder ? call->folder : ".",
                  .resumes = call->resumes,
                  .interruption = &interruption,
                  .on_step = show_step,
                  .on_time_step = show_time_step};
    if (source)
        catch_interruptions();
    dg_run_case(&run, source, error);
    clear_progress();
    if (call->json && !source)
        dg_json_flag(call->json, "converged", false);
    if (call->json && source) {
        dg_write_json_results(call->json, &run);
        json_texts(call->json, "notices", run.notices.count, run.notices.items);
        json_texts(call->json, "files", run.files.count, run.files.items);
    }
    if (call->text && (!error->status || run.stages || run.files.count))
        print_run(call->text, &run);
    dg_run_free(&run);
    dg_case_destroy(source);
}
