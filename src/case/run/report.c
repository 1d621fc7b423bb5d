/* The page that a run leaves beside its results. */
#include "case/run/lines.h"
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

/* Of the solution, or of the averages. NULL stands for one that was not collected. */
static void write_pictures(dg_file *page, const dg_requests *requests, const dg_solution *whole,
                           bool of_averages)
{
    dg_wanted_picture *wanted = dg_allocate(requests->shows.count, sizeof *wanted, page->error);
    dg_picture_plan plan = {requests->has_window ? requests->window : NULL, .wanted = wanted,
                            .only_wanted = of_averages};
    for (int i = 0; wanted && i < requests->shows.count; i++)
        wanted[plan.wanted_count++] =
            (dg_wanted_picture){requests->shows.items[i].name, requests->shows.items[i].region};
    dg_begin_section(page, of_averages ? "Averages in time" : "The solution");
    if (whole)
        dg_write_pictures(page, whole, of_averages ? NULL : requests->outputs, &plan);
    else
        dg_write_listing(page, "It is too large to be drawn by one rank.");
    free(wanted);
}

static void write_page(const char *path, const dg_run *run, const dg_solution *const wholes[2],
                       dg_error *error)
{
    const dg_case *source = run->source;
    dg_file page = dg_begin_page(path, source->title, error);
    dg_write_run_table(&page, run, dg_summarise_run);
    for (int i = 0; i < run->notices.count; i++)
        dg_write_listing(&page, run->notices.items[i]);
    write_pictures(&page, &source->requests, wholes[0], false);
    if (run->averages)
        write_pictures(&page, &source->requests, wholes[1], true);
    dg_report_lines(run, &page);
    for (int i = 0; dg_study_of(run, i); i++)
        if (dg_study_of(run, i)->report)
            dg_study_of(run, i)->report(run, &page);
    if (run->steps.count)
        write_newton(&page, run);
    dg_write_case(&page, source);
    dg_end_page(&page);
}

dg_solution *dg_collect_for_report(const dg_solution *solution, dg_error *error)
{
    enum { MOST_UNKNOWNS = 10000000 };
    return dg_space_total_size(solution->space) <= MOST_UNKNOWNS ? dg_solution_collect(solution, error)
                                                                 : NULL;
}

void dg_write_report(const char *path, const dg_run *run, dg_error *error)
{
    const dg_solution *wholes[2] = {run->source->solution, run->averages};
    dg_solution *collected[2] = {0};
    for (int i = 0; i < 2; i++)
        if (wholes[i] && dg_ranks_of(wholes[i]->space))
            wholes[i] = collected[i] = dg_collect_for_report(wholes[i], error);
    if (dg_run_leads(run))
        write_page(path, run, wholes, error);
    dg_solution_destroy(collected[0]);
    dg_solution_destroy(collected[1]);
}
