/* <optimise>: the lets that minimise an expression of the quantities. */
#include "case/build/model.h"
#include "case/build/parameters.h"
#include "case/run/study.h"
#include "case/run/summary.h"
#include "io/report/page.h"
#include "solvers/studies/optimise.h"

#include <string.h>

typedef struct options {
    dg_parameter_list by;
    dg_optimise_options search;
    dg_origin objective;
} options;

typedef struct record {
    DG_LIST(double) rows; /* by trial: its number, the objective, the least so far, and the lets */
    double least;         /* NaN until there is a minimum */

    /* The objective in the case's present program, and what its quantities stand for during a call. */
    dg_function function;
    int build;
    const dg_dual *quantities;
} record;

enum { NUMBER, OBJECTIVE, LEAST, LETS };

/* ---- The objective ---- */

typedef struct named_quantity {
    dg_named_function function;
    const dg_dual *const *quantities;
    int first, size;
} named_quantity;

static dg_dual value_of(const dg_points *at, const dg_dual *arguments, void *data)
{
    (void)arguments;
    const named_quantity *self = data;
    const dg_dual *own = *self->quantities + self->first;
    return self->size > 1 ? dg_stack(at, self->size, own) : *own;
}

/* The quantities hide lets and fields of their names, in this expression alone. */
static dg_node *parse_objective(dg_case *source, dg_origin origin, const dg_dual *const *quantities,
                                dg_error *error)
{
    dg_program *program = &source->program;
    const int definitions = program->definitions.count;
    for (int i = 0; i < source->quantities.count; i++) {
        const dg_quantity *quantity = &source->quantities.items[i];
        named_quantity *own =
            quantity->entry ? NULL : dg_arena_allocate(&program->memory, 1, sizeof *own, error);
        if (!own)
            continue;
        const char *name =
            dg_arena_text(&program->memory, quantity->name,
                          quantity->size > 1 ? (size_t)(strrchr(quantity->name, '[') - quantity->name)
                                             : strlen(quantity->name),
                          error);
        *own = (named_quantity){{name, 0, value_of, own}, quantities, i, quantity->size};
        const dg_definition definition = {
            name, dg_program_node(
                      program, (dg_node){DG_NODE_CALL, .detail = &own->function, .origin = origin}, error)};
        DG_PUSH(program->definitions, definition, error);
    }
    dg_node *node = error->status ? NULL : dg_parse_expression(program, origin, error);
    program->definitions.count = definitions;
    return node;
}

static dg_dual objective(const dg_points *at, const dg_dual *quantities, void *data)
{
    dg_run *run = data;
    record *self = run->record;
    dg_error *error = &at->workspace->error;
    const dg_origin origin = ((const options *)run->source->study_options)->objective;
    if (self->build != run->source->builds)
        self->function = dg_function_of(parse_objective(run->source, origin, &self->quantities, error), 0,
                                        origin.place, error);
    self->build = error->status ? 0 : run->source->builds;
    self->quantities = quantities;
    return dg_evaluate(&self->function, at, dg_number(0), dg_number(0));
}

/* ---- The study ---- */

/* One number for all lets, or one for each. */
static const double *load_bounds(dg_attributes *a, const char *name, int count)
{
    double *bounds = dg_attribute_memory(a, (size_t)count * sizeof *bounds, a->loader->error);
    const int given = bounds ? dg_attribute_numbers(a, name, count, bounds) : 0;
    if (given > 1 && given != count)
        dg_attribute_fail(a, name, "this has %d entries, but there are %d lets", given, count);
    for (int k = 1; given == 1 && k < count; k++)
        bounds[k] = bounds[0];
    return given ? bounds : NULL;
}

static void load(dg_attributes *a)
{
    dg_case *result = a->loader->result;
    options *own = result->study_options;
    dg_optimise_options *search = &own->search;
    own->by = dg_attribute_parameters(a, "by", true);
    search->lower = load_bounds(a, "lower", own->by.count);
    search->upper = load_bounds(a, "upper", own->by.count);
    for (int k = 0; search->lower && search->upper && k < own->by.count; k++)
        if (search->lower[k] > search->upper[k])
            dg_attribute_fail(a, "lower", "for %s this is above the upper bound", own->by.items[k]->name);
    search->tolerance = dg_attribute_positive(a, "tolerance", 0);
    search->max_trials = dg_attribute_integer(a, "max-trials", 0, 1, 1000000);
    own->objective.text = dg_attribute_string(a, "minimise", NULL);
    if (a->loader->error->status)
        return;
    own->objective.place = dg_element_find(a->element, "minimise")->place;
    const dg_node *node = parse_objective(result, own->objective, NULL, a->loader->error);
    a->is_placed = a->loader->error->status;
    if (node && node->uses & DG_USES_FIELD)
        dg_attribute_fail(a, "minimise",
                          "this cannot read a field itself: name a functional or a probe of it");
}

static int row_width(const dg_run *run)
{
    return LETS + ((const options *)run->source->study_options)->by.count;
}

static void record_trial(double value, void *data, dg_error *error)
{
    dg_run *run = data;
    record *self = run->record;
    const dg_parameter_list *by = &((const options *)run->source->study_options)->by;
    const double least = run->stages ? self->rows.items[self->rows.count - row_width(run) + LEAST] : value;
    const double first[LETS] = {
        [NUMBER] = run->stages + 1, [OBJECTIVE] = value, [LEAST] = fmin(least, value)};
    for (int i = 0; i < row_width(run); i++)
        DG_PUSH(self->rows, i < LETS ? first[i] : by->items[i - LETS]->value, error);
    run->stages += !error->status;
}

static void tabulate(const dg_run *run, dg_text_table *table)
{
    const dg_parameter_list *by = &((const options *)run->source->study_options)->by;
    const double *row = ((const record *)run->record)->rows.items;
    if (!run->stages)
        return;
    table->has_heading = true;
    dg_add_cell(table, "trial");
    dg_add_cell(table, "objective");
    for (int k = 0; k < by->count; k++)
        dg_add_cell(table, "%s", by->items[k]->name);
    dg_end_row(table);
    for (int i = 0; i < run->stages; i++, row += row_width(run)) {
        dg_add_cell(table, "%d", i + 1);
        dg_add_number(table, row[OBJECTIVE]);
        for (int k = 0; k < by->count; k++)
            dg_add_number(table, row[LETS + k]);
        dg_end_row(table);
    }
}

static void run_optimisation(dg_run *run, const dg_solver_options *solver)
{
    const options *own = run->source->study_options;
    dg_optimise_options search = own->search;
    search.objective = objective;
    search.on_trial = record_trial;
    search.data = run;
    dg_model model = dg_model_of(run->source, solver, run->error);
    dg_driver driver = dg_driver_create(&model, own->by.count, own->by.items, run->error);
    driver.interruption = run->interruption;
    ((record *)run->record)->least =
        dg_drive_optimiser(&driver, own->by.count, own->by.items, &search, run->error);
    run->progress = model.work;
    dg_driver_free(&driver);
    dg_run_write_result(run);
    dg_error *error = run->error, trouble = {0}; /* The trials are worth keeping after a failure too. */
    run->error = error->status ? &trouble : error;
    if (run->stages)
        dg_run_write_csv(run, ".csv", tabulate);
    run->error = error;
}

static void summarise(const dg_run *run, dg_text_table *pairs)
{
    const dg_parameter_list *by = &((const options *)run->source->study_options)->by;
    dg_add_pair(pairs, "least objective", "%.10g", ((const record *)run->record)->least);
    for (int k = 0; k < by->count; k++) {
        dg_add_cell(pairs, "best %s", by->items[k]->name);
        dg_add_cell(pairs, "%.10g", by->items[k]->value);
        dg_end_row(pairs);
    }
}

static void write_json(const dg_run *run, dg_json *out)
{
    const dg_parameter_list *by = &((const options *)run->source->study_options)->by;
    dg_json_number(out, "trials", run->stages);
    if (!run->converged)
        return;
    dg_json_number(out, "objective", ((const record *)run->record)->least);
    dg_json_open(out, "optimum", "{");
    for (int k = 0; k < by->count; k++)
        dg_json_number(out, by->items[k]->name, by->items[k]->value);
    dg_json_close(out, "}");
}

static void report(const dg_run *run, dg_file *page)
{
    enum { MOST_PLOTS = 8 };
    const dg_parameter_list *by = &((const options *)run->source->study_options)->by;
    const record *self = run->record;
    const double *rows = self->rows.items;
    const int count = run->stages, width = row_width(run);
    const dg_series series[] = {{"least so far", count, rows, rows + LEAST, width, DG_SOLID},
                                {"trial", count, rows, rows + OBJECTIVE, width, DG_DOTS}};
    dg_begin_section(page, "Optimisation");
    dg_write_plot(page, &(dg_plot){"Objective", "trial",
                                   .log_y = self->least >= 0 && 100 * self->least < rows[OBJECTIVE],
                                   .series_count = 2, .series = series});
    for (int k = 0; k < dg_smaller(by->count, MOST_PLOTS); k++)
        dg_write_plot(page, &(dg_plot){by->items[k]->name, "trial", .markers = true, 1,
                                       &(dg_series){NULL, count, rows, rows + LETS + k, .stride = width}});
    dg_write_run_table(page, run, tabulate);
}

static void free_record(void *data)
{
    free(((record *)data)->rows.items);
}

/* clang-format off */
const dg_study dg_optimisation_study = {
    .element = {"optimise", "Finds a local minimum over some lets, from their values", true, DG_ATTRIBUTES(
        {"minimise", "an expression of functionals, probes and lets"},
        {"by", "lets, with commas between"},
        {"lower", "one bound for all lets, or a vector with one for each"},
        {"upper", "the same from above"},
        {"tolerance", "on the lets, relative to their sizes; 1e-8 by default"},
        {"max-trials", "of solves; 200 by default"}), "by"},
    .options_size = sizeof(options), .record_size = sizeof(record), .free_record = free_record, .stage = "Trial",
    .load = load, .run = run_optimisation, .summarise = summarise, .tabulate = tabulate, .write_json = write_json,
    .report = report};
/* clang-format on */
