#include "case/run.h"

#include "case/summary.h"
#include "core/traps.h"
#include "dgfem/io.h"

#include <string.h>
#include <time.h>
#include <unistd.h>

double dg_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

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

/* `by_field` may be NULL. */
static dg_norms measure_errors(const dg_case *self, dg_norms *by_field, dg_error *error)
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
                         : measure_errors(self, NULL, error);
}

const char *dg_run_path(const dg_run *run, const char *ending)
{
    const bool here = strcmp(run->folder, ".") == 0,
               slashed = here || run->folder[strlen(run->folder) - 1] == '/';
    return dg_document_format(&run->source->document, run->error, "%s%s%s%s", here ? "" : run->folder,
                              slashed ? "" : "/", run->source->stem, ending);
}

static bool has_file(const dg_run *run, const char *ending)
{
    return dg_any(run->source->communicator,
                  dg_run_leads(run) && access(dg_run_path(run, ending), F_OK) == 0);
}

static void record_step(const dg_progress *progress, void *data)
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
    record_step(&(dg_progress){.notice = notice}, run);
}

static void resume(dg_run *run)
{
    dg_case *source = run->source;
    const char *path = dg_run_path(run, ".checkpoint");
    if (!has_file(run, ".checkpoint")) {
        dg_run_notify(run, dg_document_format(&source->document, run->error,
                                              "there is no %s, so the run starts from the beginning", path));
        return;
    }
    /* A march must go on in the very same space. A steady solve takes any first guess. */
    const dg_space *space = source->solution->space;
    dg_solution *stored =
        dg_read_checkpoint(path, source->fields.count, source->is_transient ? NULL : source->fields.items,
                           source->communicator, run->error);
    if (stored && (source->is_adaptive ? stored->space->mesh->dim != space->mesh->dim
                                       : !dg_spaces_match(stored->space, space)))
        dg_fail(run->error, DG_BAD_INPUT,
                "%s: the checkpoint has another mesh or other fields than the case; <initial checkpoint> can "
                "start from it",
                path);
    if (source->is_transient) {
        dg_solution_transfer(source->solution, stored, run->error);
    } else if (!run->error->status) {
        dg_solution *initial = source->solution;
        source->solution = stored;
        stored = initial;
    }
    dg_solution_destroy(stored);
    run->has_resumed = !run->error->status;
}

static void evaluate_quantities(const dg_case *source, const dg_solution *solution, double *values,
                                dg_error *error)
{
    for (int i = 0; !error->status && i < source->quantities.count; i++)
        values[i] = dg_quantity_value(source, &source->quantities.items[i], solution, error);
}

static void write_solution(dg_run *run, const dg_solution *solution, const char *suffix, dg_error *error)
{
    if (error->status || !run->folder)
        return;
    const double start = dg_seconds();
    char ending[48];
    dg_format(ending, sizeof ending, "%s.%s", suffix, dg_ranks_of(solution->space) ? "pvtu" : "vtu");
    const char *path = dg_run_path(run, ending), *checkpoint = dg_run_path(run, ".checkpoint");
    if (run->source->writes_vtu && !dg_write_vtu(path, solution, run->source->problem, error))
        DG_PUSH(run->files, path, error);
    if (run->source->writes_checkpoints && !dg_write_checkpoint(checkpoint, solution, error) &&
        run->converged)
        DG_PUSH(run->files, checkpoint, error);
    run->writing_seconds += dg_seconds() - start;
}

static bool has_level(const dg_run *run, int number)
{
    char whole[32], pieces[32];
    dg_format(whole, sizeof whole, "_level%02d.vtu", number);
    dg_format(pieces, sizeof pieces, "_level%02d.pvtu", number);
    return has_file(run, whole) || has_file(run, pieces);
}

static void record_level(const dg_level *level, void *data, dg_error *error)
{
    dg_run *run = data;
    dg_case *source = run->source;
    const dg_space *space = level->solution->space;
    const dg_level_record record = {
        level->progress.newton_steps,
        dg_mesh_total_cells(space->mesh),
        dg_space_total_size(space),
        level->value,
        level->estimate,
        dg_arena_allocate(&source->document.memory, source->quantities.count, sizeof(double), error)};
    run->progress.newton_steps += level->progress.newton_steps;
    run->progress.linear_iterations += level->progress.linear_iterations;
    evaluate_quantities(source, level->solution, record.values, error);
    DG_PUSH(run->levels, record, error);
    char suffix[32];
    int number = level->number;
    while (run->has_resumed && !error->status && has_level(run, number)) /* It keeps the earlier run's. */
        number++;
    dg_format(suffix, sizeof suffix, "_level%02d", number);
    write_solution(run, level->solution, suffix, error);
}

static void solve(dg_run *run, const dg_solver_options *options)
{
    dg_case *source = run->source;
    run->start_seconds = dg_seconds();
    if (source->is_transient) {
        dg_run_transient(run, options->linear_solver);
    } else if (source->is_adaptive) {
        dg_adapt_options adapt = source->adapt;
        adapt.solver = *options;
        adapt.on_level = record_level;
        adapt.data = run;
        dg_adapt(source->problem, &source->solution, &adapt, run->error);
    } else {
        dg_solve(source->problem, source->solution, options, &run->progress, run->error);
    }
    run->solve_seconds = dg_seconds() - run->start_seconds - run->writing_seconds;
    run->converged = !run->error->status;
    if (!source->is_transient)
        write_solution(run, source->solution, "", run->error);
}

dg_status dg_run_case(dg_run *run, dg_case *source, dg_error *error)
{
    static dg_linear_solver *(*const creators[])(dg_error *) = {dg_auto_solver_create, dg_umfpack_create,
                                                                dg_gmres_create};
    if (error->status)
        return error->status;
    run->source = source;
    run->error = error;
    if (run->folder && dg_run_leads(run))
        dg_make_folder(run->folder, error);
    if (!DG_AGREE(source->communicator, error) && run->folder && run->resumes)
        resume(run);
    dg_advise_before(run);
    run->values = dg_allocate(source->quantities.count, sizeof *run->values, error);
    run->field_errors = dg_allocate(source->fields.count, sizeof *run->field_errors, error);

    dg_solver_options options = source->solver;
    options.linear_solver = source->linear == DG_LINEAR_PETSC ? dg_petsc_create(source->petsc_options, error)
                                                              : creators[source->linear](error);
    options.monitor = record_step;
    options.data = run;
    solve(run, &options);
    DG_AGREE(source->communicator, error);
    dg_linear_solver_destroy(options.linear_solver);
    dg_advise_after(run);

    evaluate_quantities(source, source->solution, run->values, error);
    if (!error->status)
        run->errors = measure_errors(source, run->field_errors, error);
    if (!error->status && run->folder && source->writes_report) {
        const char *path = dg_run_path(run, ".html");
        dg_write_report(path, run, error);
        DG_PUSH(run->files, path, error);
    }
    return DG_AGREE(source->communicator, error);
}

void dg_run_free(dg_run *run)
{
    free(run->steps.items);
    free(run->history.items);
    free(run->levels.items);
    free(run->notices.items);
    free(run->files.items);
    free(run->values);
    free(run->field_errors);
}

dg_status dg_case_run(dg_case *self, const char *folder, dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(self, error))
        return error->status;
    dg_run run = {.folder = folder};
    dg_run_case(&run, self, error);
    dg_run_free(&run);
    return error->status;
}
