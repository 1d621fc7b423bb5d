#include "case/run/record.h"

#include "case/run/study.h"
#include "core/traps.h"
#include "dgfem/io.h"

#include <string.h>
#include <unistd.h>

bool dg_case_has_exact(const dg_case *self)
{
    for (int i = 0; i < self->fields.count; i++)
        if (dg_function_is_set(&self->exact[i]))
            return true;
    return false;
}

bool dg_case_uses_curl(const dg_case *source)
{
    for (int i = 0; i < source->document.elements.count; i++) {
        const dg_setting *type = dg_element_find(&source->document.elements.items[i], "type");
        if (type && dg_same_keyword(type->value, "maxwell"))
            return true;
    }
    return false;
}

dg_norms dg_measure_errors(const dg_case *self, dg_norms *by_field, dg_error *error)
{
    dg_norms total = {0};
    for (int i = 0; i < self->fields.count; i++) {
        if (!dg_function_is_set(&self->exact[i]))
            continue;
        const dg_norms own = dg_solution_errors(self->solution, i, self->exact[i], error);
        if (!isfinite(own.l2))
            dg_fail(error, DG_BAD_INPUT, "%s: the exact solution for %s is not finite everywhere",
                    self->document.path, self->fields.items[i].name);
        total = (dg_norms){hypot(total.l2, own.l2), hypot(total.h1, own.h1),
                           hypot(total.hcurl, isnan(own.hcurl) ? own.h1 : own.hcurl)};
        if (by_field)
            by_field[i] = own;
    }
    return total;
}

dg_norms dg_case_errors(const dg_case *self, dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (!DG_NEED(self, error) && !dg_case_has_exact(self))
        dg_fail(error, DG_BAD_INPUT, "%s: the case has no <exact>", self->document.path);
    return error->status ? (dg_norms){(double)NAN, (double)NAN, (double)NAN}
                         : dg_measure_errors(self, NULL, error);
}

const char *dg_run_path(const dg_run *run, const char *ending)
{
    const bool here = strcmp(run->folder, ".") == 0,
               slashed = here || run->folder[strlen(run->folder) - 1] == '/';
    return dg_document_format(&run->source->document, run->error, "%s%s%s%s", here ? "" : run->folder,
                              slashed ? "" : "/", run->source->stem, ending);
}

bool dg_run_has_file(const dg_run *run, const char *ending)
{
    return dg_any(run->source->communicator, dg_run_leads(run) && access(dg_run_path(run, ending), F_OK) == 0,
                  run->error);
}

void dg_run_rename(const dg_run *run, const char *ending, const char *new_ending, dg_error *error)
{
    const char *from = dg_run_path(run, ending), *to = dg_run_path(run, new_ending);
    if (!error->status && dg_run_leads(run) && access(from, F_OK) == 0 && rename(from, to) != 0)
        dg_fail(error, DG_WRITE_FAILED, "%s: cannot rename it to %s", from, to);
}

void dg_run_monitor(const dg_progress *progress, void *data)
{
    dg_run *run = data;
    dg_error ignored = {0}; /* A gap in the history does not spoil the solve. */
    if (progress->notice) {
        const char *kept = dg_document_format(&run->source->document, &ignored, "%s", progress->notice);
        DG_PUSH(run->notices, kept, &ignored);
    } else {
        DG_PUSH(run->steps, *progress, &ignored);
    }
    if (run->on_step)
        run->on_step(run, progress);
}

void dg_run_notify(dg_run *run, const char *notice)
{
    dg_run_monitor(&(dg_progress){.notice = notice}, run);
}

void dg_notify_of_fresh_start(dg_run *run, const char *path)
{
    dg_run_notify(run, dg_document_format(&run->source->document, run->error,
                                          "there is no %s, so the run starts from the beginning", path));
}

void dg_evaluate_quantities(const dg_case *source, const dg_solution *solution, double *values,
                            dg_error *error)
{
    for (int i = 0; !error->status && i < source->quantities.count; i++)
        values[i] = dg_quantity_value(source, &source->quantities.items[i], solution, error);
}

void dg_run_write_vtu(dg_run *run, const dg_solution *solution, dg_problem *outputs, const char *suffix,
                      dg_error *error)
{
    if (error->status || !run->folder || !run->source->writes_vtu)
        return;
    const double start = dg_seconds();
    char ending[48];
    dg_format(ending, sizeof ending, "%s.%s", suffix, dg_ranks_of(solution->space) ? "pvtu" : "vtu");
    const char *path = dg_run_path(run, ending);
    if (!dg_write_vtu(path, solution, outputs, error))
        DG_PUSH(run->files, path, error);
    run->writing_seconds += dg_seconds() - start;
}

void dg_run_write_solution(dg_run *run, const dg_solution *solution, const char *suffix, dg_error *error)
{
    dg_run_write_vtu(run, solution, run->source->requests.outputs, suffix, error);
    if (error->status || !run->folder || !run->source->writes_checkpoints)
        return;
    const double start = dg_seconds();
    const char *checkpoint = dg_run_path(run, ".checkpoint");
    if (!dg_write_checkpoint(checkpoint, solution, error) && run->converged)
        DG_PUSH(run->files, checkpoint, error);
    run->writing_seconds += dg_seconds() - start;
}

void dg_run_write_result(dg_run *run)
{
    run->converged = !run->error->status;
    dg_run_write_solution(run, run->source->solution, "", run->error);
}

void dg_run_write_averages(dg_run *run)
{
    if (run->averages && !DG_AGREE(run->source->communicator, run->error))
        dg_run_write_vtu(run, run->averages, NULL, "_average", run->error);
    DG_AGREE(run->source->communicator, run->error);
}

static int place_of(const dg_case *source, const dg_study *analysis)
{
    int i = source->analysis_count - 1;
    while (i >= 0 && source->analyses[i].study != analysis)
        i--;
    return i;
}

void *dg_analysis_options(const dg_case *source, const dg_study *analysis)
{
    return place_of(source, analysis) < 0 ? NULL : source->analyses[place_of(source, analysis)].options;
}

void *dg_analysis_record(const dg_run *run, const dg_study *analysis)
{
    return place_of(run->source, analysis) < 0 ? NULL
                                               : run->analysis_records[place_of(run->source, analysis)];
}

const dg_study *dg_study_of(const dg_run *run, int number)
{
    if (!run->record || number > run->source->analysis_count)
        return NULL;
    return number ? run->source->analyses[number - 1].study : run->source->study;
}

void dg_run_free(dg_run *run)
{
    for (int i = 0; i < run->profiles.count; i++)
        dg_profile_destroy(run->profiles.items[i]);
    free((void *)run->profiles.items);
    dg_solution_destroy(run->averages);
    free(run->steps.items);
    free(run->history.items);
    for (int i = 0; run->source && i <= run->source->analysis_count; i++) {
        const dg_study *study = i ? run->source->analyses[i - 1].study : run->source->study;
        void *record = i ? run->analysis_records[i - 1] : run->record;
        if (record && study->free_record)
            study->free_record(record);
        free(record);
    }
    free(run->notices.items);
    free(run->files.items);
    free(run->values);
    free(run->field_errors);
}
