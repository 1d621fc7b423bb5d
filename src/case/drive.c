/* The steps that a run of any study takes. */
#include "case/drive.h"

#include "case/run/iterate.h"
#include "case/run/lines.h"
#include "case/run/study.h"
#include "case/run/summary.h"
#include "core/traps.h"
#include "dgfem/io.h"

/* The case's fields on the stored mesh, with the stored degrees if the cells have their own. */
static dg_solution *read_for_new_mesh(const dg_run *run, const char *path)
{
    const dg_case *source = run->source;
    dg_error *error = run->error;
    dg_solution *uniform =
        dg_read_checkpoint(path, source->fields.count, source->fields.items, source->communicator, error);
    if (!uniform || source->is_transient)
        return uniform;
    dg_solution *stored = dg_read_checkpoint(path, 0, NULL, source->communicator, &(dg_error){0});
    if (!stored || !stored->space->has_own_degrees) {
        dg_solution_destroy(stored);
        return uniform;
    }
    dg_field *fields = dg_duplicate(source->fields.items, source->fields.count, sizeof *fields, error);
    for (int i = 0; fields && i < source->fields.count; i++)
        fields[i].degree = stored->space->fields[i].degree;
    dg_space *space = dg_space_with_fields(stored->space, fields, 0, error);
    dg_solution *own = dg_solution_create(space, error);
    dg_solution_transfer(own, stored, error);
    dg_space_destroy(space);
    free(fields);
    dg_solution_destroy(stored);
    dg_solution_destroy(uniform);
    return own;
}

static void resume(dg_run *run)
{
    dg_case *source = run->source;
    const bool has_iterate = !source->is_transient && dg_run_has_file(run, DG_UNCONVERGED ".checkpoint");
    const char *ending = has_iterate ? DG_UNCONVERGED ".checkpoint" : ".checkpoint",
               *path = dg_run_path(run, ending);
    if (!dg_run_has_file(run, ending)) {
        dg_notify_of_fresh_start(run, path);
        return;
    }
    /* A march must go on in the very same space, unless its mesh follows it. A steady solve takes any first
     * guess. */
    const dg_space *space = source->solution->space;
    const bool changes_mesh = source->study->changes_mesh || source->follow.every > 0;
    dg_solution *stored = changes_mesh
                              ? read_for_new_mesh(run, path)
                              : dg_read_checkpoint(path, source->fields.count,
                                                   source->is_transient ? NULL : source->fields.items,
                                                   source->communicator, run->error);
    if (stored && (changes_mesh ? stored->space->mesh->dim != space->mesh->dim
                                : !dg_spaces_match(stored->space, space)))
        dg_fail(run->error, DG_BAD_INPUT,
                "%s: the checkpoint has another mesh or other fields than the case; <initial checkpoint> can "
                "start from it",
                path);
    if (source->is_transient && !changes_mesh) {
        dg_solution_transfer(source->solution, stored, run->error);
    } else if (!run->error->status) {
        dg_solution *initial = source->solution;
        source->solution = stored;
        stored = initial;
    }
    dg_solution_destroy(stored);
    run->has_resumed = !run->error->status;
}

dg_status dg_run_case(dg_run *run, dg_case *source, dg_error *error)
{
    static dg_linear_solver *(*const creators[])(dg_error *) = {
        dg_auto_solver_create, dg_umfpack_create, dg_gmres_create, dg_matrix_free_solver_create};
    if (error->status)
        return error->status;
    run->source = source;
    run->error = error;
    for (int i = 0; i < source->analysis_count; i++)
        run->analysis_records[i] = dg_allocate(1, source->analyses[i].study->record_size, error);
    run->record = dg_allocate(1, source->study->record_size, error);
    if (run->folder && dg_run_leads(run))
        dg_make_folder(run->folder, error);
    if (!DG_AGREE(source->communicator, error) && run->folder && run->resumes &&
        !source->study->resumes_itself)
        resume(run);
    if (source->follow.every == 0) /* or else the march advises, on its first mesh */
        dg_advise_before(run);
    run->values = dg_allocate(source->quantities.count, sizeof *run->values, error);
    run->field_errors = dg_allocate(source->fields.count, sizeof *run->field_errors, error);

    dg_solver_options options = source->solver;
    options.linear_solver = source->linear == DG_LINEAR_PETSC ? dg_petsc_create(source->petsc_options, error)
                                                              : creators[source->linear](error);
    options.monitor = dg_run_monitor;
    options.data = run;
    run->start_seconds = dg_seconds();
    for (int i = 0; !DG_AGREE(source->communicator, error) && dg_study_of(run, i); i++)
        dg_study_of(run, i)->run(run, &options);
    run->solve_seconds = dg_seconds() - run->start_seconds - run->writing_seconds;
    run->converged |= !error->status;
    dg_linear_solver_destroy(options.linear_solver);
    dg_advise_after(run);

    dg_evaluate_quantities(source, source->solution, run->values, error);
    if (!error->status)
        run->errors = dg_measure_errors(source, run->field_errors, error);
    dg_run_write_lines(run);
    if (!error->status && run->folder && source->writes_report) {
        const char *path = dg_run_path(run, ".html");
        dg_write_report(path, run, error);
        DG_PUSH(run->files, path, error);
    }
    return DG_AGREE(source->communicator, error);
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
