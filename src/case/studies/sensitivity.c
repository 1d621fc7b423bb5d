/* <sensitivity>: derivatives of the quantities by lets, at the solution that the study leaves. */
#include "case/studies/sensitivity.h"

#include "case/build/model.h"
#include "case/build/parameters.h"
#include "case/run/summary.h"
#include "io/report/page.h"
#include "solvers/studies/gradient.h"

#include <string.h>

typedef struct options {
    dg_parameter_list by;
    int count;
    int *quantities;
} options;

typedef struct record {
    double *derivatives; /* [quantities][lets]; NULL unless all were found */
} record;

static void load(dg_attributes *a)
{
    const dg_case *result = a->loader->result;
    options *own = dg_analysis_options(result, &dg_sensitivity_analysis);
    own->by = dg_attribute_parameters(a, "by", true);
    own->quantities = dg_attribute_quantities(a, "of", &own->count);
}

/* One for each of these quantities. The caller frees the weights. */
static dg_goals goals_of(const dg_case *source, int count, const int *quantities, dg_error *error)
{
    double *weights = dg_allocate((dg_index)count * source->quantities.count, sizeof *weights, error);
    for (ptrdiff_t i = 0; weights && i < count; i++)
        weights[i * source->quantities.count + quantities[i]] = 1;
    return (dg_goals){count, weights};
}

static void tabulate(const dg_run *run, dg_text_table *table)
{
    const options *own = dg_analysis_options(run->source, &dg_sensitivity_analysis);
    const double *next = ((const record *)dg_analysis_record(run, &dg_sensitivity_analysis))->derivatives;
    if (!next)
        return;
    table->has_heading = true;
    dg_add_cell(table, "derivative of");
    for (int k = 0; k < own->by.count; k++)
        dg_add_cell(table, "by %s", own->by.items[k]->name);
    dg_end_row(table);
    for (int i = 0; i < own->count; i++) {
        dg_add_cell(table, "%s", run->source->quantities.items[own->quantities[i]].name);
        for (int k = 0; k < own->by.count; k++)
            dg_add_number(table, *next++);
        dg_end_row(table);
    }
}

static void run_sensitivity(dg_run *run, const dg_solver_options *solver)
{
    const options *own = dg_analysis_options(run->source, &dg_sensitivity_analysis);
    dg_model model = dg_model_of(run->source, solver, run->error);
    dg_driver driver = dg_driver_create(&model, own->by.count, own->by.items, run->error);
    const dg_goals goals = goals_of(run->source, own->count, own->quantities, run->error);
    double *derivatives = dg_allocate((dg_index)own->count * own->by.count, sizeof *derivatives, run->error);
    if (dg_differentiate_goals(&driver, goals, own->by.count, own->by.items, derivatives, run->error))
        free(derivatives);
    else
        ((record *)dg_analysis_record(run, &dg_sensitivity_analysis))->derivatives = derivatives;
    run->progress.linear_iterations += model.work.linear_iterations;
    free((double *)goals.weights);
    dg_driver_free(&driver);
    dg_run_write_csv(run, "_sensitivities.csv", tabulate);
}

static void write_json(const dg_run *run, dg_json *out)
{
    const options *own = dg_analysis_options(run->source, &dg_sensitivity_analysis);
    const double *next = ((const record *)dg_analysis_record(run, &dg_sensitivity_analysis))->derivatives;
    if (!next)
        return;
    dg_json_open(out, "sensitivities", "{");
    for (int i = 0; i < own->count; i++) {
        dg_json_open(out, run->source->quantities.items[own->quantities[i]].name, "{");
        for (int k = 0; k < own->by.count; k++)
            dg_json_number(out, own->by.items[k]->name, *next++);
        dg_json_close(out, "}");
    }
    dg_json_close(out, "}");
}

/* The lets have different units, so the plot has the change of each quantity for 1% more of each. */
static void report(const dg_run *run, dg_file *page)
{
    enum { MOST_PLOTS = 6 };
    const options *own = dg_analysis_options(run->source, &dg_sensitivity_analysis);
    const double *next = ((const record *)dg_analysis_record(run, &dg_sensitivity_analysis))->derivatives;
    const int count = own->by.count;
    double(*stems)[2][2] = dg_allocate(count, sizeof *stems, page->error);
    dg_series *series = dg_allocate(count, sizeof *series, page->error);
    dg_begin_section(page, "Sensitivities");
    for (int i = 0; series && i < dg_smaller(own->count, MOST_PLOTS); i++) {
        for (int k = 0; k < count; k++) {
            stems[k][0][0] = stems[k][1][0] = k + 1;
            stems[k][1][1] = *next++ * fabs(own->by.items[k]->value) / 100;
            series[k] = (dg_series){own->by.items[k]->name, 2, stems[k][0], stems[k][0] + 1, 2, DG_BARS};
        }
        char title[256];
        dg_format(title, sizeof title, "Change of %s for a rise of 1%%",
                  run->source->quantities.items[own->quantities[i]].name);
        dg_write_plot(page, &(dg_plot){title, "let", .series_count = count, .series = series});
    }
    dg_write_run_table(page, run, tabulate);
    free(stems);
    free(series);
}

static void free_record(void *data)
{
    free(((record *)data)->derivatives);
}

double dg_check_case_gradients(dg_case *source, dg_error *error)
{
    dg_loader loader = {source, .error = error};
    dg_attributes a = dg_single_element(
        &loader, dg_document_find(&source->document, "sensitivity") ? "sensitivity" : "optimise");
    if (!a.element || error->status)
        return (double)NAN;
    int count = 0;
    const dg_parameter_list by = dg_attribute_parameters(&a, "by", true);
    const int *quantities = dg_attribute_quantities(&a, "of", &count);
    dg_solver_options solver = source->solver;
    solver.tolerance = 0; /* The differences need all digits. */
    dg_model model = dg_model_of(source, &solver, error);
    dg_driver driver = dg_driver_create(&model, by.count, by.items, error);
    const dg_goals goals = goals_of(source, count, quantities, error);
    dg_solve_model(&driver, false, error);
    const double worst = dg_check_goals(&driver, goals, by.count, by.items, error);
    free((double *)goals.weights);
    dg_driver_free(&driver);
    return worst;
}

/* clang-format off */
const dg_study dg_sensitivity_analysis = {
    .element = {"sensitivity", "Differentiates functionals and probes by lets, at the solution", true, DG_ATTRIBUTES(
        {"of", "functionals or probes, with commas between; by default all but a max or a min"},
        {"by", "lets, with commas between"}), "by"},
    .options_size = sizeof(options), .record_size = sizeof(record), .free_record = free_record, .is_analysis = true,
    .load = load, .run = run_sensitivity, .tabulate = tabulate, .write_json = write_json, .report = report};
/* clang-format on */
