#include "case/run/lines.h"

#include "io/report/page.h"

static void write_number(dg_file *file, const char *before, double value)
{
    if (isnan(value))
        dg_file_format(file, "%snan", before);
    else
        dg_file_format(file, "%s%.17g", before, value);
}

typedef struct label {
    char text[128];
} label;

static label label_of(const dg_named_line *line, const dg_profile *profile, int entry)
{
    label result;
    dg_format(result.text, sizeof result.text, "%s", line->name);
    if (profile->size > 1)
        dg_append(result.text, sizeof result.text, "[%d]", entry);
    return result;
}

static void write_csv(const char *path, const dg_named_line *line, const dg_profile *profile, int dim,
                      dg_error *error)
{
    const bool is_wall = line->line.faces && dim == 2, has_s = is_wall || !line->line.faces;
    dg_file file = dg_file_begin(path, error);
    dg_file_format(&file, "%s%.*s", has_s ? "s," : "", 2 * dim - 1, "x,y,z");
    for (int k = 0; k < profile->size; k++) {
        const label name = label_of(line, profile, k);
        dg_file_text(&file, ",");
        dg_file_csv_field(&file, name.text);
    }
    dg_file_text(&file, is_wall ? ",piece\n" : "\n");
    for (ptrdiff_t i = 0; i < profile->count; i++) {
        if (has_s)
            write_number(&file, "", profile->s[i]);
        for (int k = 0; k < dim; k++)
            write_number(&file, k || has_s ? "," : "", profile->x[i * dim + k]);
        for (int k = 0; k < profile->size; k++)
            write_number(&file, ",", profile->values[i * profile->size + k]);
        if (is_wall)
            dg_file_format(&file, ",%d", profile->pieces[i]);
        dg_file_text(&file, "\n");
    }
    dg_file_end(&file);
}

/* Such a value would else pass for a gap in the mesh. */
static void notice_undefined(dg_run *run, const dg_named_line *line, const dg_profile *profile, int dim)
{
    dg_point_text place;
    for (ptrdiff_t i = 0; i < (ptrdiff_t)profile->count * profile->size; i++)
        if (profile->pieces[i / profile->size] >= 0 && !isfinite(profile->values[i])) {
            dg_run_notify(
                run, dg_document_format(&run->source->document, run->error, "%s: %s is not finite at %s",
                                        line->place, line->name,
                                        dg_format_point(&place, dim, profile->x + i / profile->size * dim)));
            return;
        }
}

void dg_run_write_lines(dg_run *run)
{
    dg_case *source = run->source;
    dg_error *error = run->error;
    const int dim = source->solution->space->mesh->dim;
    for (int i = 0; run->folder && i < source->requests.lines.count && !DG_AGREE(source->communicator, error);
         i++) {
        const dg_named_line *line = &source->requests.lines.items[i];
        dg_profile *profile = dg_profile_create(&line->line, source->solution, error);
        dg_error_context(error, "%s", line->place);
        if (!profile || !DG_PUSH(run->profiles, profile, error)) {
            dg_profile_destroy(profile);
            continue;
        }
        notice_undefined(run, line, profile, dim);
        const char *path =
            dg_run_path(run, dg_document_format(&source->document, error, "_%s.csv", line->name));
        if (dg_run_leads(run))
            write_csv(path, line, profile, dim, error);
        DG_PUSH(run->files, path, error);
    }
    DG_AGREE(source->communicator, error);
}

/* Points that have no order are plotted against the coordinate along which they spread the most. */
static int widest_axis(const dg_profile *profile, int dim)
{
    int widest = 0;
    double spans[3] = {0};
    for (int k = 0; k < dim; k++) {
        double low = HUGE_VAL, high = -HUGE_VAL;
        for (ptrdiff_t i = 0; i < profile->count; i++) {
            low = fmin(low, profile->x[i * dim + k]);
            high = fmax(high, profile->x[i * dim + k]);
        }
        spans[k] = high - low;
        widest = spans[k] > (1 + 1e-9) * spans[widest] ? k : widest;
    }
    return widest;
}

/* Each piece of a wall is a series of its own. */
static void plot_entry(dg_file *page, const dg_named_line *line, const dg_profile *profile, int dim,
                       int entry)
{
    enum { MAX_DOTS = 20000, MAX_LABELS = 8 };
    const bool is_wall = line->line.faces && dim == 2, is_cloud = line->line.faces && !is_wall;
    const int axis = widest_axis(profile, dim), skip = is_cloud ? 1 + profile->count / MAX_DOTS : 1;
    const int count = is_wall ? profile->pieces[profile->count - 1] + 1 : 1;
    double(*points)[2] = dg_allocate(profile->count, sizeof *points, page->error);
    dg_series *series = dg_allocate(count, sizeof *series, page->error);
    char labels[MAX_LABELS][24];
    for (ptrdiff_t i = 0, kept = 0; series && i < profile->count; i += skip, kept++) {
        points[kept][0] = is_cloud ? profile->x[i * dim + axis] : profile->s[i];
        points[kept][1] = profile->values[i * profile->size + entry];
        dg_series *own = &series[is_wall ? profile->pieces[i] : 0];
        if (!own->count++)
            *own = (dg_series){NULL, 1, points[kept], points[kept] + 1, .stride = 2};
    }
    for (int i = 0; series && count > 1 && count <= MAX_LABELS && i < count; i++) {
        dg_format(labels[i], sizeof labels[i], "piece %d", i);
        series[i].label = labels[i];
    }
    const label title = label_of(line, profile, entry);
    const char *across = is_cloud  ? (const char *const[]){"x", "y", "z"}[axis]
                         : is_wall ? "arc length"
                                   : "distance";
    if (series)
        (is_cloud ? dg_write_scatter : dg_write_plot)(
            page, &(dg_plot){title.text, across, .series_count = count, .series = series});
    free(points);
    free(series);
}

void dg_report_lines(const dg_run *run, dg_file *page)
{
    if (run->profiles.count)
        dg_begin_section(page, "Lines");
    for (int i = 0; i < run->profiles.count; i++)
        for (int entry = 0; entry < run->profiles.items[i]->size; entry++)
            plot_entry(page, &run->source->requests.lines.items[i], run->profiles.items[i],
                       run->source->solution->space->mesh->dim, entry);
}
