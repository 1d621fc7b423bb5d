#include "case/run.h"

#include "dgfem/io.h"

#include <string.h>
#include <time.h>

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
        total = (dg_norms){hypot(total.l2, own.l2), hypot(total.h1, own.h1),
                           hypot(total.hcurl, isnan(own.hcurl) ? own.h1 : own.hcurl)};
        if (by_field)
            by_field[i] = own;
    }
    return total;
}

dg_norms dg_case_errors(const dg_case *self, dg_error *error)
{
    if (!error->status && !dg_case_has_exact(self))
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

static void solve_steady(dg_run *run, const dg_solver_options *options)
{
    dg_case *source = run->source;
    const double start = dg_seconds();
    dg_solve(source->problem, source->solution, options, &run->progress, run->error);
    run->solve_seconds = dg_seconds() - start;
    run->converged = !run->error->status;
    if (run->converged && run->folder && source->writes_vtu) {
        const char *path = dg_run_path(run, ".vtu");
        dg_write_vtu(path, source->solution, source->problem, run->error);
        DG_PUSH(run->files, path, run->error);
    }
}

dg_status dg_run_case(dg_run *run, dg_case *source, dg_error *error)
{
    static dg_linear_solver *(*const creators[])(dg_error *) = {dg_auto_solver_create, dg_umfpack_create,
                                                                dg_gmres_create};
    if (error->status)
        return error->status;
    run->source = source;
    run->error = error;
    if (run->folder)
        dg_make_folder(run->folder, error);
    run->values = dg_allocate(source->quantities.count, sizeof *run->values, error);
    run->field_errors = dg_allocate(source->fields.count, sizeof *run->field_errors, error);

    dg_solver_options options = source->solver;
    options.linear_solver = creators[source->linear](error);
    options.monitor = record_step;
    options.data = run;
    solve_steady(run, &options);
    dg_linear_solver_destroy(options.linear_solver);

    for (int i = 0; !error->status && i < source->quantities.count; i++)
        run->values[i] = dg_quantity_value(source, &source->quantities.items[i], source->solution, error);
    if (!error->status)
        run->errors = measure_errors(source, run->field_errors, error);
    return error->status;
}

void dg_run_free(dg_run *run)
{
    free(run->steps.items);
    free(run->notices.items);
    free(run->files.items);
    free(run->values);
    free(run->field_errors);
}

dg_status dg_case_run(dg_case *self, const char *folder, dg_error *error)
{
    dg_run run = {.folder = folder};
    dg_run_case(&run, self, error);
    dg_run_free(&run);
    return error->status;
}
