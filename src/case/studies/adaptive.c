/* <adapt>: steady solves on ever finer meshes. */
#include "case/studies/adaptive.h"

#include "case/run/iterate.h"
#include "case/run/summary.h"
#include "io/report/page.h"
#include "solvers/adaptive/watched.h"

#include <string.h>

static const dg_functional *find_goal(dg_attributes *a)
{
    const dg_case *result = a->loader->result;
    dg_suggestion suggestion = {.unknown = dg_attribute_text(a, "goal")};
    for (int i = 0; suggestion.unknown && i < result->quantities.count; i++) {
        const dg_quantity *quantity = &result->quantities.items[i];
        if (quantity->functional.statistic >= DG_MAXIMUM && strcmp(quantity->name, suggestion.unknown) == 0)
            dg_attribute_fail(a, "goal",
                              "'%s' is a max or a min, which has no derivative and cannot be a goal",
                              quantity->name);
        if (strcmp(quantity->name, suggestion.unknown) == 0)
            return &quantity->functional;
        dg_suggestion_offer(&suggestion, quantity->name);
    }
    if (suggestion.unknown)
        dg_attribute_fail(a, "goal", "the case has no functional '%s'%s", suggestion.unknown,
                          dg_suggestion_text(&suggestion));
    return NULL;
}

static void load(dg_attributes *a)
{
    dg_adapt_options *options = a->loader->result->study_options;
    options->goal = find_goal(a);
    options->marking =
        (dg_marking)dg_attribute_choice(a, "marking", (const char *const[]){"fraction", "bulk", NULL}, 0);
    options->fraction = dg_attribute_positive(a, "fraction", 0);
    if (options->fraction > 1)
        dg_attribute_fail(a, "fraction", "this is %g, but can be at most 1", options->fraction);
    options->levels = dg_attribute_integer(a, "levels", 0, 1, 40);
    options->tolerance = dg_attribute_positive(a, "tolerance", 0);
    options->max_unknowns = (dg_index)ceil(fmin(dg_attribute_positive(a, "max-dofs", 0), 1e18));
    if (options->tolerance > 0 && options->fraction == 1 && !options->goal)
        dg_attribute_fail(a, "tolerance",
                          "uniform refinement without a goal makes no estimate to compare this with");
}

static bool has_level(const dg_run *run, int number)
{
    char whole[32], pieces[32];
    dg_format(whole, sizeof whole, "_level%02d.vtu", number);
    dg_format(pieces, sizeof pieces, "_level%02d.pvtu", number);
    return dg_run_has_file(run, whole) || dg_run_has_file(run, pieces);
}

static void record_level(const dg_level *level, void *data, dg_error *error)
{
    dg_run *run = data;
    dg_level_list *levels = run->record;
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
    dg_evaluate_quantities(source, level->solution, record.values, error);
    DG_PUSH(*levels, record, error);
    run->stages = levels->count;
    char suffix[32];
    int number = level->number;
    while (run->has_resumed && !error->status && has_level(run, number)) /* It keeps the earlier run's. */
        number++;
    dg_format(suffix, sizeof suffix, "_level%02d", number);
    dg_run_write_solution(run, level->solution, suffix, error);
    dg_run_discard_iterate(run);
}

static void run_adaptive(dg_run *run, const dg_solver_options *options)
{
    dg_adapt_options adapt = *(const dg_adapt_options *)run->source->study_options;
    adapt.solver = *options;
    adapt.on_level = record_level;
    adapt.data = run;
    const dg_watch watch = dg_run_watch(run);
    dg_adapt_watched(run->source->problem, &run->source->solution, &adapt, &watch, run->error);
    dg_run_write_result(run);
}

static const dg_functional *goal_of(const dg_run *run)
{
    return ((const dg_adapt_options *)run->source->study_options)->goal;
}

static void tabulate(const dg_run *run, dg_text_table *table)
{
    const dg_case *source = run->source;
    const dg_level_list *levels = run->record;
    const bool has_goal = goal_of(run);
    const dg_setting *goal = dg_element_find(dg_document_find(&source->document, "adapt"), "goal");
    const char *const heading[] = {
        "level",    "cells",    "unknowns", "Newton steps", has_goal ? goal->value : "jumps",
        "estimate", "corrected"};
    if (!levels->count)
        return;
    table->has_heading = true;
    for (int k = 0; k < (has_goal ? 7 : 5); k++)
        dg_add_cell(table, "%s", heading[k]);
    dg_end_row(table);
    for (int i = 0; i < levels->count; i++) {
        const dg_level_record *level = &levels->items[i];
        dg_add_cell(table, "%d", i);
        dg_add_cell(table, "%lld", (long long)level->cells);
        dg_add_cell(table, "%lld", (long long)level->unknowns);
        dg_add_cell(table, "%d", level->newton_steps);
        if (has_goal)
            dg_add_cell(table, "%#.8g", level->value);
        dg_add_cell(table, isnan(level->estimate) ? "-" : "%.2e", level->estimate);
        if (has_goal)
            dg_add_cell(table, isnan(level->estimate) ? "-" : "%#.8g", level->value + level->estimate);
        dg_end_row(table);
    }
}

static void write_json(const dg_run *run, dg_json *out)
{
    const dg_level_list *levels = run->record;
    dg_json_open(out, "levels", "[");
    for (const dg_level_record *level = levels->items; level < levels->items + levels->count; level++) {
        dg_json_open(out, NULL, "{");
        dg_json_number(out, "cells", (double)level->cells);
        dg_json_number(out, "dofs", (double)level->unknowns);
        dg_json_number(out, "newton_steps", level->newton_steps);
        dg_write_json_values(out, run->source, level->values);
        dg_json_number(out, "estimate", level->estimate);
        dg_json_number(out, "corrected", level->value + level->estimate);
        dg_json_close(out, "}");
    }
    dg_json_close(out, "]");
}

static void report(const dg_run *run, dg_file *page)
{
    const dg_level_list *levels = run->record;
    const int count = levels->count;
    double(*rows)[4] = count ? dg_allocate(count, sizeof *rows, page->error) : NULL;
    if (!rows)
        return;
    for (int i = 0; i < count; i++) {
        const dg_level_record *level = &levels->items[i];
        rows[i][0] = (double)level->unknowns;
        rows[i][1] = level->value;
        rows[i][2] = level->value + level->estimate;
        rows[i][3] = fabs(level->estimate);
    }
    dg_begin_section(page, "Adaptivity");
    const dg_series series[] = {{"value", count, *rows, *rows + 1, .stride = 4},
                                {"corrected", count, *rows, *rows + 2, .stride = 4},
                                {NULL, count, *rows, *rows + 3, .stride = 4}};
    if (goal_of(run))
        dg_write_plot(page, &(dg_plot){"The goal", "unknowns", .log_x = true, .markers = true, 2, series});
    if (!isnan(rows[0][3]))
        dg_write_plot(page, &(dg_plot){"Estimated error", "unknowns", true, true, true, 1, series + 2});
    dg_write_run_table(page, run, tabulate);
    free(rows);
}

static void free_record(void *record)
{
    free(((dg_level_list *)record)->items);
}

/* clang-format off */
const dg_study dg_adaptive_study = {
    .element = {"adapt", "Refines the mesh, until the first limit that is met; five levels if none is set", true, .attributes = DG_ATTRIBUTES(
        {"goal", "a functional to refine for; without one, jumps decide"},
        {"marking", "fraction, the default, of the cells; or bulk, a fraction of the error"},
        {"fraction", "0.2 by default, or 0.5 for bulk; 1 refines uniformly"},
        {"levels", "the number of meshes to solve on"},
        {"tolerance", "on the estimate"},
        {"max-dofs", "the most unknowns on any refined mesh"})},
    .options_size = sizeof(dg_adapt_options), .record_size = sizeof(dg_level_list), .free_record = free_record,
    .stage = "Level", .changes_mesh = true,
    .load = load, .run = run_adaptive, .tabulate = tabulate, .write_json = write_json, .report = report};
/* clang-format on */
