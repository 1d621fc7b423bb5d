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

static void print_and_free(dg_file *out, dg_text_table *table)
{
    dg_file_text(out, table->cells.count ? "\n" : "");
    dg_print_table(table, out);
    dg_text_table_free(table);
}

/* After a failure, only the stages that were solved and the files that hold them. Of a long series of files,
 * only the first and the last ones. */
static void print_run(dg_file *out, const dg_run *run)
{
    enum { ENDS = 12 };
    dg_text_table title = {0}, facts = {0};
    dg_add_cell(&title, "%s", run->source->title);
    dg_end_row(&title);
    dg_print_table(&title, out);
    dg_text_table_free(&title);
    for (int i = 0; dg_study_of(run, i); i++) {
        dg_text_table own = {0};
        if (dg_study_of(run, i)->tabulate)
            dg_study_of(run, i)->tabulate(run, &own);
        print_and_free(out, &own);
    }
    if (!run->error->status)
        dg_summarise_run(run, &facts);
    for (int i = 0; i < run->files.count; i++)
        if (i <= ENDS || i >= run->files.count - ENDS)
            dg_add_pair(&facts, i ? "" : "wrote", "%s",
                        i == ENDS && i < run->files.count - ENDS - 1 ? "..." : run->files.items[i]);
    print_and_free(out, &facts);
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
