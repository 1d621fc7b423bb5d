/* <sweep>: steady solves for many values of a let. */
#include "case/build/averaging.h"
#include "case/build/model.h"
#include "case/build/parameters.h"
#include "case/run/summary.h"
#include "case/studies/eigen.h"
#include "case/studies/sweep_record.h"

#include <string.h>

/* A sweep may be resumed with more steps, another solver or other output. */
static uint64_t signature_of(dg_attributes *sweep)
{
    const dg_case_sweep *own = sweep->loader->result->study_options;
    uint64_t sum = dg_hash(own->parameter->name, strlen(own->parameter->name)) + own->options.by_arclength;
    DG_EACH (sweep->loader, NULL, a)
        if (!dg_is_listed(a.element->name, "case, let, sweep, sensitivity, solver, output, show, line"))
            sum += dg_element_signature(&a);
    return sum;
}

static void load_values(dg_attributes *a, dg_sweep_options *options)
{
    static const char *const of_ranges[] = {"from", "to", "steps"};
    for (int i = 0; i < DG_COUNT(of_ranges); i++)
        if (dg_attribute_text(a, of_ranges[i]))
            dg_attribute_fail(a, of_ranges[i], "this is for a range, and does not go with 'values'");
    if (options->by_arclength)
        dg_attribute_fail(a, "values", "arclength picks its own values: give 'from' and 'to'");
    double *values = dg_attribute_memory(a, DG_MAX_ARGUMENTS * sizeof *values, a->loader->error);
    options->values = values;
    options->count = values ? dg_attribute_numbers(a, "values", DG_MAX_ARGUMENTS, values) : 0;
}

static void load(dg_attributes *a)
{
    dg_case_sweep *own = a->loader->result->study_options;
    dg_sweep_options *options = &own->options;
    options->by_arclength =
        dg_attribute_choice(a, "method", (const char *const[]){"natural", "arclength", NULL}, 0);
    options->branches = dg_attribute_integer(a, "branches", 0, 0, 100);
    const dg_parameter_list lets = dg_attribute_parameters(a, "let", false);
    if (lets.count > 1)
        dg_attribute_fail(a, "let", "a sweep varies one let; others may follow from it");
    if (options->branches && !dg_document_find(&a->loader->result->document, "eigen"))
        dg_attribute_fail(a, "branches",
                          "branches cross at bifurcations, and it takes an <eigen> to find those");
    if (dg_attribute_text(a, "values")) {
        load_values(a, options);
    } else {
        options->from = dg_attribute_number(a, "from", (double)NAN, a->loader->error);
        options->to = dg_attribute_number(a, "to", (double)NAN, a->loader->error);
        options->steps = dg_attribute_integer(a, "steps", options->by_arclength ? 50 : 10, 1, 1000000);
        if (options->from == options->to)
            dg_attribute_fail(a, "to", "this is the same as 'from'");
    }
    if (a->loader->error->status)
        return;
    own->parameter = lets.items[0];
    own->signature = signature_of(a);
}

/* Points are numbered from 0 as in the JSON, and so are folds and bifurcations. */
static void write_point(dg_run *run, const dg_sweep_point *point, dg_error *error)
{
    static const char *const words[] = {"point", "point", "fold", "bifurcation", "bifurcation"};
    const dg_sweep_record *record = run->record;
    int number = 0;
    for (int i = 0; i < dg_row_count(record) - 1; i++)
        number += strcmp(words[(int)dg_row_of(record, i)[DG_KIND]], words[point->kind]) == 0;
    char suffix[32];
    dg_format(suffix, sizeof suffix, "_%s%03d", words[point->kind], number);
    dg_run_write_vtu(run, point->solution, run->source->requests.outputs, suffix, error);
    if (point->kind >= DG_STEADY_BIFURCATION) {
        dg_append(suffix, sizeof suffix, "_mode");
        dg_run_write_vtu(run, point->spectrum->modes[point->critical][0], NULL, suffix, error);
    }
}

static void record_point(const dg_sweep_point *point, void *data, dg_error *error)
{
    dg_run *run = data;
    dg_sweep_record *record = run->record;
    const dg_spectrum *spectrum = point->spectrum;
    const double none = (double)NAN,
                 first[DG_QUANTITIES] = {
                     [DG_KIND] = point->kind,
                     [DG_BRANCH] = point->branch,
                     [DG_PARAMETER] = point->parameter,
                     [DG_IS_STABLE] = spectrum && point->kind == DG_SOLVED_POINT ? point->is_stable : none,
                     [DG_FREQUENCY] = point->kind == DG_HOPF_BIFURCATION
                                          ? fabs(spectrum->eigenvalues[point->critical][1])
                                          : none,
                     [DG_NORM] = point->solution
                                     ? dg_solution_errors(point->solution, 0, (dg_function){0}, error).l2
                                     : none};
    for (int i = 0; i < DG_QUANTITIES; i++)
        DG_PUSH(record->rows, first[i], error);
    for (int i = 0; i < record->quantity_count; i++)
        DG_PUSH(record->rows, point->values ? point->values[i] : none, error);
    for (int i = 0; i < 2 * record->eigenvalue_count; i++)
        DG_PUSH(record->rows,
                spectrum && i / 2 < spectrum->count ? spectrum->eigenvalues[i / 2][i % 2] : none, error);
    run->stages += point->kind <= DG_FAILED_POINT;
    if (!DG_AGREE(run->source->communicator, error) && point->solution) {
        dg_advise_on_state(run, point->solution, error);
        write_point(run, point, error);
    }
}

static void save(const dg_bookmark *bookmark, void *data, dg_error *error)
{
    dg_run *run = data;
    dg_run_write_csv(run, ".csv", dg_tabulate_sweep);
    if (run->folder && run->source->writes_checkpoints)
        dg_save_sweep(run, bookmark, error);
}

static void run_sweep(dg_run *run, const dg_solver_options *solver)
{
    const dg_case_sweep *own = run->source->study_options;
    const dg_eigen_options *asked = dg_analysis_options(run->source, &dg_eigen_analysis);
    dg_eigen_options eigen = asked ? *asked : (dg_eigen_options){0};
    eigen.linear_solver = solver->linear_solver;
    dg_sweep_record *record = run->record;
    *record = (dg_sweep_record){
        run->source->quantities.count, eigen.count,
        .names = (const char **)dg_allocate(run->source->quantities.count, sizeof(char *), run->error)};
    for (int i = 0; record->names && i < record->quantity_count; i++)
        record->names[i] = run->source->quantities.items[i].name;
    dg_model model = dg_model_of(run->source, solver, run->error);
    dg_driver driver = dg_driver_create(&model, 1, &own->parameter, run->error);
    driver.interruption = run->interruption;
    dg_sweeper sweeper = {&driver, own->parameter, own->options, save, .error = run->error};
    sweeper.options.eigen = asked ? &eigen : NULL;
    sweeper.options.on_point = record_point;
    sweeper.options.data = run;
    if (run->resumes && run->folder)
        dg_resume_sweep(run, &sweeper);
    if (dg_run_sweep(&sweeper) == DG_INTERRUPTED && run->folder && run->source->writes_checkpoints)
        dg_append(run->error->message, sizeof run->error->message, "; --resume goes on from the last point");
    run->progress = model.work;
    dg_driver_free(&driver);
    dg_run_write_csv(run, ".csv", dg_tabulate_sweep);
    dg_run_write_result(run);
}

static void summarise(const dg_run *run, dg_text_table *pairs)
{
    const dg_parameter *parameter = ((const dg_case_sweep *)run->source->study_options)->parameter;
    dg_add_cell(pairs, "last %s", parameter->name);
    dg_add_cell(pairs, "%.10g", parameter->value);
    dg_end_row(pairs);
}

static void free_record(void *record)
{
    free((void *)((dg_sweep_record *)record)->names);
    free(((dg_sweep_record *)record)->rows.items);
}

/* clang-format off */
const dg_study dg_sweep_study = {
    .element = {"sweep", "Solves for many values of a let, each from the last; with <eigen> it finds bifurcations", true, DG_ATTRIBUTES(
        {"let", "the one to vary"},
        {"values", "a vector of them, in place of a range"},
        {"from", "the start of the range"},
        {"to", "its end"},
        {"steps", "equal ones, 10 by default; or the most that arclength takes on a branch, 50 by default"},
        {"method", "natural, the default; or arclength, which passes folds"},
        {"branches", "the steady bifurcations at which to follow the branch that crosses; none by default"}), "let"},
    .options_size = sizeof(dg_case_sweep), .record_size = sizeof(dg_sweep_record), .free_record = free_record,
    .stage = "Point", .resumes_itself = true,
    .load = load, .run = run_sweep, .summarise = summarise, .tabulate = dg_tabulate_sweep,
    .write_json = dg_write_sweep_json, .report = dg_report_sweep};
/* clang-format on */
