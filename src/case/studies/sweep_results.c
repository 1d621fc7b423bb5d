/* The points of a sweep as a table, as JSON and as diagrams. */
#include "case/run/summary.h"
#include "case/studies/eigen.h"
#include "case/studies/sweep_record.h"
#include "io/report/page.h"

static const char *name_of_let(const dg_run *run)
{
    return ((const dg_case_sweep *)run->source->study_options)->parameter->name;
}

static const double (*eigenvalues_of(const dg_sweep_record *record, const double *row))[2]
{
    return (const double(*)[2])(row + DG_QUANTITIES + record->quantity_count);
}

static const char *kind_of(const double *row)
{
    static const char *const kinds[] = {"solved", "failed", "fold", "bifurcation", "Hopf"};
    return isnan(row[DG_IS_STABLE]) ? kinds[(int)row[DG_KIND]]
           : row[DG_IS_STABLE] != 0 ? "stable"
                                    : "unstable";
}

/* A file has all eigenvalues, and a page or the terminal the one that grows fastest. */
static void add_eigenvalues(const dg_sweep_record *record, const double *row, dg_text_table *table)
{
    const double(*lambda)[2] = eigenvalues_of(record, row);
    int least = 0;
    for (int i = 0; i < record->eigenvalue_count; i++)
        least = lambda[i][0] < lambda[least][0] ? i : least;
    for (int i = 0; i < 2 * record->eigenvalue_count; i++)
        if (table->is_exact || i / 2 == least)
            dg_add_number(table, lambda[i / 2][i % 2]);
}

void dg_tabulate_sweep(const dg_run *run, dg_text_table *table)
{
    const dg_sweep_record *record = run->record;
    const bool has_branches = ((const dg_case_sweep *)run->source->study_options)->options.branches;
    if (!record->rows.count)
        return;
    table->has_heading = true;
    dg_add_cell(table, "%s", name_of_let(run));
    for (int i = 0; i < record->quantity_count; i++)
        dg_add_cell(table, "%s", record->names[i]);
    for (int i = 0; table->is_exact && i < 2 * record->eigenvalue_count; i++)
        dg_add_cell(table, "%s %d", i % 2 ? "imaginary part" : "real part", i / 2 + 1);
    for (int i = 0; !table->is_exact && record->eigenvalue_count && i < 2; i++)
        dg_add_cell(table, i ? "its imaginary part" : "least real part");
    dg_add_heading(table, has_branches ? "branch, point" : "point");
    for (int number = 0; number < dg_row_count(record); number++) {
        const double *row = dg_row_of(record, number);
        dg_add_number(table, row[DG_PARAMETER]);
        for (int i = 0; i < record->quantity_count; i++)
            dg_add_number(table, row[DG_QUANTITIES + i]);
        add_eigenvalues(record, row, table);
        if (has_branches)
            dg_add_cell(table, "%d", (int)row[DG_BRANCH]);
        dg_add_cell(table, "%s", kind_of(row));
        dg_end_row(table);
    }
}

/* ---- JSON ---- */

static void write_row(const dg_sweep_record *record, const double *row, dg_json *out)
{
    const dg_point_kind kind = (dg_point_kind)row[DG_KIND];
    int count = 0;
    while (count < record->eigenvalue_count && !isnan(eigenvalues_of(record, row)[count][0]))
        count++;
    dg_json_open(out, NULL, "{");
    dg_json_number(out, "parameter", row[DG_PARAMETER]);
    dg_json_number(out, "branch", row[DG_BRANCH]);
    if (kind <= DG_FAILED_POINT)
        dg_json_flag(out, "converged", kind == DG_SOLVED_POINT);
    if (kind != DG_FAILED_POINT) {
        dg_json_open(out, "values", "{");
        for (int i = 0; i < record->quantity_count; i++)
            dg_json_number(out, record->names[i], row[DG_QUANTITIES + i]);
        dg_json_close(out, "}");
    }
    if (count)
        dg_write_json_eigenvalues(out, count, eigenvalues_of(record, row));
    if (!isnan(row[DG_IS_STABLE]))
        dg_json_flag(out, "stable", row[DG_IS_STABLE] != 0);
    if (kind >= DG_STEADY_BIFURCATION)
        dg_json_text(out, "type", kind == DG_HOPF_BIFURCATION ? "hopf" : "steady");
    if (kind == DG_HOPF_BIFURCATION)
        dg_json_number(out, "angular_frequency", row[DG_FREQUENCY]);
    dg_json_close(out, "}");
}

void dg_write_sweep_json(const dg_run *run, dg_json *out)
{
    static const struct {
        const char *key;
        dg_point_kind first, last;
    } lists[] = {{"points", DG_SOLVED_POINT, DG_FAILED_POINT},
                 {"folds", DG_FOLD, DG_FOLD},
                 {"bifurcations", DG_STEADY_BIFURCATION, DG_HOPF_BIFURCATION}};
    const dg_sweep_record *record = run->record;
    for (int k = 0; k < DG_COUNT(lists); k++) {
        dg_json_open(out, lists[k].key, "[");
        for (int number = 0; number < dg_row_count(record); number++) {
            const double *row = dg_row_of(record, number);
            const dg_point_kind kind = (dg_point_kind)row[DG_KIND];
            if (kind >= lists[k].first && kind <= lists[k].last)
                write_row(record, row, out);
        }
        dg_json_close(out, "]");
    }
}

/* ---- Diagrams ---- */

enum { STABLE, UNSTABLE, FOLDS, STEADY, HOPF, CURVES };

typedef DG_LIST(double) curve; /* pairs of x and y */

static void add_vertex(curve *c, const double *row, int column, dg_error *error)
{
    DG_PUSH(*c, row ? row[DG_PARAMETER] : (double)NAN, error);
    DG_PUSH(*c, row ? row[column] : (double)NAN, error);
}

/* The row before one on its branch, which for the first is the bifurcation that it comes from; or NULL. */
static const double *predecessor(const dg_sweep_record *record, int number)
{
    const int branch = (int)dg_row_of(record, number)[DG_BRANCH];
    if (number && dg_row_of(record, number - 1)[DG_BRANCH] == branch)
        return dg_row_of(record, number - 1);
    for (int i = 0, passed = 0; branch && i < number; i++)
        if ((int)dg_row_of(record, i)[DG_KIND] == DG_STEADY_BIFURCATION && passed++ == (branch - 1) / 2)
            return dg_row_of(record, i);
    return NULL;
}

/* A stretch between two events has no point of its own. It lies past one of them, so it counts as unstable.
 */
static bool is_stable_stretch(const dg_sweep_record *record, const double *from, const double *to)
{
    return !record->eigenvalue_count || (from[DG_IS_STABLE] != 0 && to[DG_IS_STABLE] != 0 &&
                                         (from[DG_IS_STABLE] == 1 || to[DG_IS_STABLE] == 1));
}

static void trace_curves(const dg_sweep_record *record, int column, curve curves[CURVES], dg_error *error)
{
    const double *ends[2] = {NULL, NULL};
    for (int number = 0; number < dg_row_count(record); number++) {
        const double *row = dg_row_of(record, number), *before = predecessor(record, number);
        if ((int)row[DG_KIND] >= DG_FOLD)
            add_vertex(&curves[FOLDS + (int)row[DG_KIND] - DG_FOLD], row, column, error);
        before = before ? before : row;
        const int which = is_stable_stretch(record, before, row) ? STABLE : UNSTABLE;
        if (ends[which] != before) {
            add_vertex(&curves[which], NULL, column, error);
            add_vertex(&curves[which], before, column, error);
        }
        add_vertex(&curves[which], ends[which] = row, column, error);
    }
}

static void draw_diagram(const dg_run *run, dg_file *page, const char *title, int column)
{
    static const char *const labels[] = {"stable", "unstable", "fold", "bifurcation", "Hopf bifurcation"};
    const dg_sweep_record *record = run->record;
    curve curves[CURVES] = {{0}};
    dg_series series[CURVES];
    int count = 0;
    trace_curves(record, column, curves, page->error);
    for (int i = 0; !page->error->status && i < CURVES; i++)
        if (curves[i].count || i == STABLE)
            series[count++] = (dg_series){record->eigenvalue_count || i ? labels[i] : "solution",
                                          curves[i].count / 2,
                                          curves[i].items,
                                          curves[i].count ? curves[i].items + 1 : NULL,
                                          2,
                                          i == STABLE     ? DG_SOLID
                                          : i == UNSTABLE ? DG_DASHED
                                                          : DG_DOTS};
    dg_write_plot(page, &(dg_plot){title, name_of_let(run), .series_count = count, .series = series});
    for (int i = 0; i < CURVES; i++)
        free(curves[i].items);
}

static void draw_eigenvalues(const dg_run *run, dg_file *page)
{
    const dg_sweep_record *record = run->record;
    curve dots = {0};
    for (int number = 0; number < dg_row_count(record); number++)
        for (int i = 0; dg_row_of(record, number)[DG_BRANCH] == 0 && i < record->eigenvalue_count; i++)
            add_vertex(&dots, dg_row_of(record, number), DG_QUANTITIES + record->quantity_count + 2 * i,
                       page->error);
    if (dots.count && !page->error->status)
        dg_write_scatter(page, &(dg_plot){"Real parts of the eigenvalues, on the first branch",
                                          name_of_let(run), .series_count = 1,
                                          .series = &(dg_series){NULL, dots.count / 2, dots.items,
                                                                 dots.items + 1, .stride = 2}});
    free(dots.items);
}

void dg_report_sweep(const dg_run *run, dg_file *page)
{
    enum { MOST_DIAGRAMS = 8 };
    const dg_sweep_record *record = run->record;
    dg_begin_section(page, "The sweep");
    for (int i = 0; i < dg_smaller(record->quantity_count, MOST_DIAGRAMS); i++)
        draw_diagram(run, page, record->names[i], DG_QUANTITIES + i);
    if (!record->quantity_count)
        draw_diagram(run, page, "L2 norm of the first field", DG_NORM);
    draw_eigenvalues(run, page);
    dg_write_run_table(page, run, dg_tabulate_sweep);
}
