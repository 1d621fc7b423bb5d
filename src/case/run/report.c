/* The page that a run leaves beside its results. */
#include "case/run/study.h"
#include "case/run/summary.h"
#include "io/report/page.h"

void dg_write_run_table(dg_file *page, const dg_run *run, void (*fill)(const dg_run *, dg_text_table *))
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
    dg_write_run_table(&page, run, dg_summarise_run);
    for (int i = 0; i < run->notices.count; i++)
        dg_write_listing(&page, run->notices.items[i]);
    dg_begin_section(&page, "The solution");
    if (whole)
        dg_write_pictures(&page, whole, source->problem);
    else
        dg_write_listing(&page, "It is too large to be drawn by one rank.");
    if (source->study->report)
        source->study->report(run, &page);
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
}
