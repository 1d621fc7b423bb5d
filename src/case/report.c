/* The page that a run leaves beside its results. */
#include "case/summary.h"
#include "io/report/page.h"

static void write_table(dg_file *page, const dg_run *run, void (*fill)(const dg_run *, dg_text_table *))
{
    dg_text_table table = {0};
    fill(run, &table);
    dg_print_html_table(&table, page);
    dg_text_table_free(&table);
}

static void write_newton(dg_file *page, const dg_run *run)
{
    const int count = run->steps.count;
    double *columns = dg_allocate((dg_index)3 * count, sizeof *columns, page->error);
    if (!columns)
        return;
    for (int i = 0; i < count; i++) {
        columns[i] = i + 1;
        columns[count + i] = run->steps.items[i].residual;
        columns[2 * count + i] = run->steps.items[i].change;
    }
    dg_begin_section(page, "Newton's method");
    const dg_series series[] = {{"residual, over the first", count, columns, .y = columns + count},
                                {"change, over the solution", count, columns, .y = columns + count + count}};
    dg_write_plot(page, &(dg_plot){"Convergence", "step", .log_y = true, .markers = count < 80, 2, series});
    free(columns);
}

static void write_levels(dg_file *page, const dg_run *run)
{
    const int count = run->levels.count;
    double(*rows)[4] = dg_allocate(count, sizeof *rows, page->error);
    if (!rows)
        return;
    for (int i = 0; i < count; i++) {
        const dg_level_record *level = &run->levels.items[i];
        rows[i][0] = (double)level->unknowns;
        rows[i][1] = level->value;
        rows[i][2] = level->value + level->estimate;
        rows[i][3] = fabs(level->estimate);
    }
    dg_begin_section(page, "Adaptivity");
    const dg_series series[] = {{"value", count, *rows, *rows + 1, 4},
                                {"corrected", count, *rows, *rows + 2, 4},
                                {NULL, count, *rows, *rows + 3, 4}};
    if (run->source->adapt.goal)
        dg_write_plot(page, &(dg_plot){"The goal", "unknowns", .log_x = true, .markers = true, 2, series});
    if (!isnan(rows[0][3]))
        dg_write_plot(page, &(dg_plot){"Estimated error", "unknowns", true, true, true, 1, series + 2});
    write_table(page, run, dg_summarise_levels);
    free(rows);
}

static void write_history(dg_file *page, const dg_run *run)
{
    enum { MAX_PLOTS = 24 };
    const int count = run->source->quantities.count, width = 1 + count;
    const double *rows = run->history.items;
    dg_begin_section(page, "History");
    for (int i = 0; i < dg_smaller(count, MAX_PLOTS); i++)
        dg_write_plot(page, &(dg_plot){run->source->quantities.items[i].name, "t", .series_count = 1,
                                       .series = &(dg_series){NULL, run->history.count / width, rows,
                                                              rows + 1 + i, width}});
}

void dg_write_case(dg_file *page, const dg_case *source)
{
    dg_begin_section(page, "The case");
    dg_write_listing(page, source->document.text);
    dg_text_table changes = {0};
    for (int i = 0; i < source->document.assignments.count; i++)
        dg_add_pair(&changes, "--set", "%s", source->document.assignments.items[i]);
    dg_print_html_table(&changes, page);
    dg_text_table_free(&changes);
}

static void write_page(const char *path, const dg_run *run, const dg_solution *whole, dg_error *error)
{
    const dg_case *source = run->source;
    dg_file page = dg_begin_page(path, source->title, error);
    write_table(&page, run, dg_summarise_run);
    for (int i = 0; i < run->notices.count; i++)
        dg_write_listing(&page, run->notices.items[i]);
    dg_begin_section(&page, "The solution");
    if (whole)
        dg_write_pictures(&page, whole, source->problem);
    else
        dg_write_listing(&page, "It is too large to be drawn by one rank.");
    if (run->levels.count)
        write_levels(&page, run);
    if (run->history.count && source->quantities.count)
        write_history(&page, run);
    if (run->steps.count)
        write_newton(&page, run);
    dg_write_case(&page, source);
    dg_end_page(&page);
}

void dg_write_report(const char *path, const dg_run *run, dg_error *error)
{
    enum { MOST_COLLECTED_UNKNOWNS = 10000000 };
    const dg_solution *solution = run->source->solution;
    const bool is_whole = !dg_ranks_of(solution->space);
    dg_solution *collected = !is_whole && dg_space_total_size(solution->space) <= MOST_COLLECTED_UNKNOWNS
                                 ? dg_solution_collect(solution, error)
                                 : NULL;
    if (dg_run_leads(run))
        write_page(path, run, is_whole ? solution : collected, error);
    dg_solution_destroy(collected);
    DG_AGREE(run->source->communicator, error);
}
