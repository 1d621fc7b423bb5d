/* Solves a case on ever finer meshes, and gives the orders at which its errors fall. */
#include "case/run/study.h"
#include "case/run/summary.h"
#include "cli/cli.h"
#include "io/report/page.h"

/* The second norm is H1, or H(curl) for Maxwell. The plots read a row as an array of doubles. */
typedef struct study_row {
    double degree, level, cells, h;
    double errors[2], orders[2];
} study_row;

typedef struct study {
    DG_LIST(study_row) rows;
    dg_text_table table;
} study;

static double order_of(double coarse, double fine)
{
    return log2(coarse / fine);
}

static void add_heading(const dg_case *source, dg_text_table *table)
{
    static const char *const first[] = {"degree", "cells", "unknowns"};
    for (int i = 0; i < DG_COUNT(first); i++)
        dg_add_cell(table, "%s", first[i]);
    for (int norm = 0; norm < 2 && dg_case_has_exact(source); norm++) {
        dg_add_cell(table, "%s error", !norm ? "L2" : dg_case_uses_curl(source) ? "H(curl)" : "H1");
        dg_add_cell(table, "order");
    }
    for (int i = 0; i < source->quantities.count; i++)
        dg_add_cell(table, "%s", source->quantities.items[i].name);
    dg_end_row(table);
}

static void add_row(const dg_run *run, const study_row *row, dg_text_table *table)
{
    dg_add_cell(table, "%.0f", row->degree);
    dg_add_cell(table, "%.0f", row->cells);
    dg_add_cell(table, "%lld", (long long)dg_space_total_size(run->source->solution->space));
    for (int norm = 0; norm < 2 && dg_case_has_exact(run->source); norm++) {
        dg_add_cell(table, "%.4e", row->errors[norm]);
        dg_add_cell(table, isfinite(row->orders[norm]) ? "%.2f" : "-", row->orders[norm]);
    }
    for (int i = 0; i < run->source->quantities.count; i++)
        dg_add_cell(table, "%.10g", run->values[i]);
    dg_end_row(table);
}

static void json_row(dg_json *out, const dg_run *run, const study_row *row)
{
    dg_json_open(out, NULL, "{");
    dg_json_number(out, "degree", row->degree);
    dg_json_number(out, "level", row->level);
    dg_write_json_results(out, run);
    dg_json_open(out, "orders", "{");
    dg_json_number(out, "l2", row->orders[0]);
    dg_json_number(out, dg_case_uses_curl(run->source) ? "hcurl" : "h1", row->orders[1]);
    dg_json_close(out, "}");
    dg_json_close(out, "}");
}

static void run_level(const invocation *call, study *s, dg_case_variant variant, dg_error *error)
{
    dg_case *source = dg_case_load_variant(call->operand, &call->options, variant, error);
    if (source && source->has_stored_mesh)
        dg_fail(error, DG_BAD_INPUT, "%s: the mesh of <initial checkpoint> would replace that of level %d",
                call->operand, variant.refine);
    dg_run run = {.on_step = show_step, .on_time_step = show_time_step};
    if (!dg_run_case(&run, source, error)) {
        study_row row = {
            source->fields.items[0].degree, variant.refine,
            (double)dg_mesh_total_cells(source->solution->space->mesh),
            .errors = {run.errors.l2, dg_case_uses_curl(source) ? run.errors.hcurl : run.errors.h1}};
        const dg_mesh *mesh = source->solution->space->mesh;
        row.h = pow(dg_mesh_measure(mesh) / row.cells, 1.0 / mesh->dim);
        for (int norm = 0; norm < 2; norm++)
            row.orders[norm] = variant.refine
                                   ? order_of(s->rows.items[s->rows.count - 1].errors[norm], row.errors[norm])
                                   : (double)NAN;
        DG_PUSH(s->rows, row, error);
        add_row(&run, &row, &s->table);
        if (call->json)
            json_row(call->json, &run, &row);
    } else if (source) {
        dg_error_context(error, "at degree %d on %lld cells", source->fields.items[0].degree,
                         (long long)dg_mesh_total_cells(source->solution->space->mesh));
    }
    dg_run_free(&run);
    dg_case_destroy(source);
}

static void plot_errors(dg_file *page, const study *s, int levels, int norm, const char *title)
{
    dg_series series[DG_MAX_DEGREE + 1];
    char labels[DG_COUNT(series)][48];
    const int count = s->rows.count / levels;
    for (int i = 0; i < count; i++) {
        const study_row *first = &s->rows.items[i * levels];
        dg_format(labels[i], sizeof *labels, "p = %.0f", first->degree);
        if (levels > 1)
            dg_append(labels[i], sizeof *labels, ", slope %.2f", first[levels - 1].orders[norm]);
        series[i] = (dg_series){labels[i], levels, &first->h, &first->errors[norm],
                                .stride = sizeof *first / sizeof(double)};
    }
    dg_write_plot(page, &(dg_plot){title, "h", true, true, true, count, series});
}

static void write_page(const invocation *call, dg_case *base, const study *s, dg_error *error)
{
    const dg_run named = {.folder = call->folder ? call->folder : ".", .source = base, .error = error};
    const char *path = dg_run_path(&named, "_convergence.html");
    dg_make_folder(named.folder, error);
    dg_file page = dg_begin_page(path, base->title, error);
    for (int norm = 0; norm < 2 && dg_case_has_exact(base); norm++)
        plot_errors(&page, s, call->levels, norm,
                    !norm                     ? "L2 error"
                    : dg_case_uses_curl(base) ? "H(curl) error"
                                              : "H1 error");
    dg_print_html_table(&s->table, &page);
    dg_write_case(&page, base);
    if (dg_end_page(&page))
        return;
    if (call->json)
        dg_json_text(call->json, "file", path);
    else
        dg_file_format(call->text, "\n  wrote  %.900s\n", path);
}

void command_converge(const invocation *call, dg_error *error)
{
    dg_case *base = dg_case_load(call->operand, &call->options, error);
    if (!base)
        return;
    if (!dg_case_has_exact(base) && !base->quantities.count)
        dg_fail(error, DG_BAD_INPUT, "%s: the case has no <exact>, <functional> or <probe> to converge",
                call->operand);
    if (base->study->changes_mesh || base->follow.every > 0)
        dg_fail(error, DG_BAD_INPUT, "%s: the case has <%s>, whose levels 'dgfem run' shows", call->operand,
                base->study->element.name);
    study s = {.table.has_heading = true};
    add_heading(base, &s.table);
    if (call->json)
        dg_json_open(call->json, "runs", "[");
    for (int i = 0; i < dg_larger(call->degree_count, 1); i++)
        for (int level = 0; level < call->levels && !error->status; level++)
            run_level(call, &s,
                      (dg_case_variant){
                          level, call->degree_count ? call->degrees[i] - base->fields.items[0].degree : 0},
                      error);
    clear_progress();
    if (call->json)
        dg_json_close(call->json, "]");
    else if (s.rows.count)
        dg_print_table(&s.table, call->text);
    if (!error->status && base->writes_report && dg_rank(base->communicator) == 0)
        write_page(call, base, &s, error);
    dg_text_table_free(&s.table);
    free(s.rows.items);
    dg_case_destroy(base);
}
