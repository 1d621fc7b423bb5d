/* <eigen>: the eigenvalues and modes at the solution that the study leaves. */
#include "case/studies/eigen.h"

#include "case/run/summary.h"
#include "io/report/page.h"

enum { MOST_DRAWN = 6 };

typedef struct record {
    dg_spectrum *spectrum;
    dg_solution *collected[MOST_DRAWN]; /* on the first of several ranks, for the report */
} record;

static void load(dg_attributes *a)
{
    dg_eigen_options *options = dg_analysis_options(a->loader->result, &dg_eigen_analysis);
    options->count = dg_attribute_integer(a, "count", 6, 1, 200);
    dg_attribute_numbers(a, "near", 2, options->near);
}

/* Whether some storage has this order. */
static bool has_order(const dg_case *source, int order)
{
    const dg_storage *storage = &source->problem->storage;
    for (int i = 0; i < storage->terms.count; i++)
        if (storage->terms.items[i].order == order && dg_function_is_set(&storage->terms.items[i].value))
            return true;
    return false;
}

static void tabulate(const dg_run *run, dg_text_table *table)
{
    const dg_spectrum *spectrum = ((const record *)dg_analysis_record(run, &dg_eigen_analysis))->spectrum;
    if (!spectrum)
        return;
    const bool vibrates = has_order(run->source, 2);
    dg_add_heading(table, vibrates ? "mode, real part, imaginary part, frequency"
                                   : "mode, real part, imaginary part");
    for (int i = 0; i < spectrum->count; i++) {
        const double *lambda = spectrum->eigenvalues[i];
        dg_add_cell(table, "%d", i + 1);
        dg_add_number(table, lambda[0]);
        dg_add_number(table, lambda[1]);
        if (vibrates)
            dg_add_number(table, sqrt(lambda[0]) / (2 * M_PI));
        dg_end_row(table);
    }
}

static void write_modes(dg_run *run, record *self)
{
    for (int i = 0; i < self->spectrum->count; i++) {
        dg_solution *const *parts = self->spectrum->modes[i];
        for (int part = 0; part < 2 && parts[part]; part++) {
            char suffix[32];
            dg_format(suffix, sizeof suffix, "_mode%d%s", i + 1, part ? "_imaginary" : "");
            dg_run_write_vtu(run, parts[part], NULL, suffix, run->error);
        }
        if (i < MOST_DRAWN && run->folder && run->source->writes_report && dg_ranks_of(parts[0]->space))
            self->collected[i] = dg_collect_for_report(parts[0], run->error);
    }
}

static void run_eigen(dg_run *run, const dg_solver_options *solver)
{
    const dg_case *source = run->source;
    record *self = dg_analysis_record(run, &dg_eigen_analysis);
    dg_eigen_options options = *(const dg_eigen_options *)dg_analysis_options(source, &dg_eigen_analysis);
    options.linear_solver = solver->linear_solver;
    self->spectrum = dg_spectrum_create(source->problem, source->solution, &options, run->error);
    if (!self->spectrum)
        return;
    if (self->spectrum->count < options.count)
        dg_run_notify(run,
                      dg_document_format(&run->source->document, run->error,
                                         "the constraints leave only %d eigenvalues", self->spectrum->count));
    if (has_order(source, 2) && has_order(source, 1))
        dg_run_notify(run, "the eigenvalues are those without the damping, the storage of order 1");
    write_modes(run, self);
    dg_run_write_csv(run, "_eigenvalues.csv", tabulate);
}

void dg_write_json_eigenvalues(dg_json *out, int count, const double (*eigenvalues)[2])
{
    dg_json_open(out, "eigenvalues", "[");
    for (int i = 0; i < count; i++) {
        dg_json_open(out, NULL, "[");
        dg_json_number(out, NULL, eigenvalues[i][0]);
        dg_json_number(out, NULL, eigenvalues[i][1]);
        dg_json_close(out, "]");
    }
    dg_json_close(out, "]");
}

static void write_json(const dg_run *run, dg_json *out)
{
    const dg_spectrum *spectrum = ((const record *)dg_analysis_record(run, &dg_eigen_analysis))->spectrum;
    if (spectrum)
        dg_write_json_eigenvalues(out, spectrum->count, (const double(*)[2])spectrum->eigenvalues);
}

static void report(const dg_run *run, dg_file *page)
{
    const record *self = dg_analysis_record(run, &dg_eigen_analysis);
    const dg_spectrum *spectrum = self->spectrum;
    const dg_requests *requests = &run->source->requests;
    dg_begin_section(page, "Eigenvalues");
    bool is_complex = false;
    for (int i = 0; i < spectrum->count; i++)
        is_complex |= spectrum->eigenvalues[i][1] != 0;
    if (is_complex)
        dg_write_plot(page, &(dg_plot){"Imaginary part", "real part", .series_count = 1,
                                       .series = &(dg_series){NULL, spectrum->count, *spectrum->eigenvalues,
                                                              *spectrum->eigenvalues + 1, 2, DG_DOTS}});
    dg_write_run_table(page, run, tabulate);
    dg_begin_section(page, is_complex ? "Modes, by their real parts" : "Modes");
    for (int i = 0; i < dg_smaller(spectrum->count, MOST_DRAWN); i++) {
        const dg_solution *mode =
            dg_ranks_of(spectrum->modes[i][0]->space) ? self->collected[i] : spectrum->modes[i][0];
        char caption[32];
        dg_format(caption, sizeof caption, "mode %d: ", i + 1);
        if (mode)
            dg_write_mode(page, mode, caption, run->source->solids.count,
                          requests->has_window ? requests->window : NULL);
    }
}

static void free_record(void *data)
{
    record *self = data;
    dg_spectrum_destroy(self->spectrum);
    for (int i = 0; i < MOST_DRAWN; i++)
        dg_solution_destroy(self->collected[i]);
}

/* clang-format off */
const dg_study dg_eigen_analysis = {
    .element = {"eigen", "Solves J x = lambda M x at the solution, with M from the storage; a negative real part is unstable", true, .attributes = DG_ATTRIBUTES(
        {"count", "how many; 6 by default"},
        {"near", "a number or [re, im], to which they are nearest; 0 by default"})},
    .options_size = sizeof(dg_eigen_options), .record_size = sizeof(record), .free_record = free_record,
    .is_analysis = true,
    .load = load, .run = run_eigen, .tabulate = tabulate, .write_json = write_json, .report = report};
/* clang-format on */
