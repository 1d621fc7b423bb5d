/* <adapt>: steady solves on ever finer meshes. */
#include "case/studies/adaptive.h"

#include "case/run/iterate.h"
#include "case/run/summary.h"
#include "io/report/page.h"
#include "solvers/adaptive/watched.h"

#include <string.h>

typedef struct adaptive_options {
    dg_adapt_options adapt; /* without the goals themselves */
    const int *goals;       /* their numbers among the quantities */
} adaptive_options;

static const adaptive_options *options_of(const dg_run *run)
{
    return run->source->study_options;
}

static const char *name_of_goal(const dg_run *run, int goal)
{
    return run->source->quantities.items[options_of(run)->goals[goal]].name;
}

static void load(dg_attributes *a)
{
    static const char *const timed[] = {"every", "indicator"};
    adaptive_options *own = a->loader->result->study_options;
    dg_adapt_options *options = &own->adapt;
    for (int i = 0; i < DG_COUNT(timed); i++)
        if (dg_attribute_text(a, timed[i]))
            dg_attribute_fail(a, timed[i], "this needs a <time>");
    if (dg_attribute_text(a, "goal"))
        own->goals = dg_attribute_quantities(a, "goal", &options->goal_count);
    options->refining =
        (dg_refining)dg_attribute_choice(a, "refine", (const char *const[]){"h", "p", "hp", NULL}, 0);
    options->anisotropic = dg_attribute_flag(a, "anisotropic", false);
    options->marking =
        (dg_marking)dg_attribute_choice(a, "marking", (const char *const[]){"fraction", "bulk", NULL}, 0);
    options->fraction = dg_attribute_positive(a, "fraction", 0);
    if (options->fraction > 1)
        dg_attribute_fail(a, "fraction", "this is %g, but can be at most 1", options->fraction);
    options->levels = dg_attribute_integer(a, "levels", 0, 1, DG_MOST_LEVELS);
    options->tolerance = dg_attribute_positive(a, "tolerance", 0);
    options->max_unknowns = (dg_index)ceil(fmin(dg_attribute_positive(a, "max-dofs", 0), 1e18));
    if (options->tolerance > 0 && options->fraction == 1 && !own->goals)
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
    const int goal_count = options_of(run)->adapt.goal_count;
    const dg_level_record record = {
        level->progress.newton_steps,
        dg_mesh_total_cells(space->mesh),
        dg_space_total_size(space),
        level->value,
        level->estimate,
        dg_arena_allocate(&source->document.memory, source->quantities.count, sizeof(double), error),
        dg_arena_allocate(&source->document.memory, goal_count, sizeof(dg_goal_value), error)};
    for (int i = 0; record.goals && i < goal_count; i++)
        record.goals[i] = level->goals[i];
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
    dg_case *source = run->source;
    dg_adapt_options adapt = options_of(run)->adapt;
    dg_functional *goals = dg_allocate(adapt.goal_count, sizeof *goals, run->error);
    for (int i = 0; goals && i < adapt.goal_count; i++)
        goals[i] = source->quantities.items[options_of(run)->goals[i]].functional;
    adapt.goal = adapt.goal_count ? goals : NULL;
    adapt.solver = *options;
    adapt.on_level = record_level;
    adapt.data = run;
    dg_mapper mapper = {source->mapping, source->first_mesh->dim, dg_workspace_create(run->error),
                        run->error};
    if (source->unmapped_mesh && !source->has_stored_mesh &&
        source->solution->space->mesh == source->first_mesh) {
        adapt.unmapped = source->unmapped_mesh;
        adapt.mapping = dg_map_point;
        adapt.mapping_data = &mapper;
    }
    const dg_watch watch = dg_run_watch(run);
    dg_adapt_watched(source->problem, &source->solution, &adapt, &watch, run->error);
    dg_workspace_destroy(mapper.workspace);
    free(goals);
    dg_run_write_result(run);
}

/* NULL if there is none, or the run has failed. */
static const dg_level_record *last_level(const dg_run *run)
{
    const dg_level_list *levels = run->record;
    return levels->count && run->converged ? &levels->items[levels->count - 1] : NULL;
}

static void summarise(const dg_run *run, dg_text_table *pairs)
{
    char label[256];
    for (int i = 0; last_level(run) && i < options_of(run)->adapt.goal_count; i++) {
        dg_format(label, sizeof label, "error bar of %s", name_of_goal(run, i));
        dg_add_pair(pairs, label, "%.1e", last_level(run)->goals[i].error_bar);
    }
}

static void tabulate(const dg_run *run, dg_text_table *table)
{
    static const char *const heading[] = {"level", "cells", "unknowns", "Newton steps", "jumps"};
    const dg_level_list *levels = run->record;
    const int goal_count = options_of(run)->adapt.goal_count;
    if (!levels->count)
        return;
    table->has_heading = true;
    for (int k = 0; k < DG_COUNT(heading) - (goal_count > 0); k++)
        dg_add_cell(table, "%s", heading[k]);
    for (int k = 0; k < 3 * goal_count; k++)
        dg_add_cell(table, "%s",
                    k % 3 == 0   ? name_of_goal(run, k / 3)
                    : k % 3 == 1 ? "estimate"
                                 : "corrected");
    dg_end_row(table);
    for (int i = 0; i < levels->count; i++) {
        const dg_level_record *level = &levels->items[i];
        dg_add_cell(table, "%d", i);
        dg_add_cell(table, "%lld", (long long)level->cells);
        dg_add_cell(table, "%lld", (long long)level->unknowns);
        dg_add_cell(table, "%d", level->newton_steps);
        if (!goal_count)
            dg_add_cell(table, isnan(level->estimate) ? "-" : "%.2e", level->estimate);
        for (const dg_goal_value *goal = level->goals; goal < level->goals + goal_count; goal++) {
            dg_add_cell(table, "%#.8g", goal->value);
            dg_add_cell(table, isnan(goal->estimate) ? "-" : "%.2e", goal->estimate);
            dg_add_cell(table, isnan(goal->estimate) ? "-" : "%#.8g", goal->value + goal->estimate);
        }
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
    if (!last_level(run) || !options_of(run)->adapt.goal_count)
        return;
    dg_json_open(out, "error_bars", "{");
    for (int i = 0; i < options_of(run)->adapt.goal_count; i++)
        dg_json_number(out, name_of_goal(run, i), last_level(run)->goals[i].error_bar);
    dg_json_close(out, "}");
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
    if (options_of(run)->adapt.goal_count)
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
        {"goal", "the functionals or probes to refine for; without one, jumps decide"},
        {"refine", "h, the default, splits cells; p raises their degrees; hp chooses for each"},
        {"anisotropic", "true splits a cell only along the axes that hold its error"},
        {"every", "with <time>: the interval at which the mesh is refined and coarsened"},
        {"indicator", "with <time>: refine where this is large; by default where the solution is rough"},
        {"marking", "fraction, the default, of the cells; or bulk, a fraction of the error"},
        {"fraction", "0.2 by default, or 0.5 for bulk; 1 refines uniformly"},
        {"levels", "the number of meshes to solve on; with <time> of levels, 3 by default"},
        {"tolerance", "on the estimate, or with <time> on the indicator"},
        {"max-dofs", "the most unknowns on any refined mesh"})},
    .options_size = sizeof(adaptive_options), .record_size = sizeof(dg_level_list), .free_record = free_record,
    .stage = "Level", .changes_mesh = true,
    .load = load, .run = run_adaptive, .summarise = summarise, .tabulate = tabulate, .write_json = write_json, .report = report};
/* clang-format on */
