#include "support/support.h"

#include <dirent.h>
#include <string.h>
#include <unistd.h>

void check_near(const char *name, double value, double expected, double tolerance, const char *file, int line)
{
    if (fabs(value - expected) <= tolerance)
        return;
    print_error("%s is %.15g, expected %.15g within %g\n", name, value, expected, tolerance);
    _fail(file, line);
}

void check_error(dg_error *error, dg_status status, const char *text, const char *file, int line)
{
    if (error->status != status || !strstr(error->message, text)) {
        print_error("status %d, expected %d with \"%s\": %s\n", (int)error->status, (int)status, text,
                    error->message);
        _fail(file, line);
    }
    *error = (dg_error){0};
}

double random_between(uint64_t *seed, double low, double high)
{
    *seed = *seed * 2862933555777941757U + 3037000493U;
    return low + (high - low) * (double)(*seed >> 11) / 0x1p53;
}

dg_dual random_dual(const dg_points *at, dg_shape shape, double low, double high, uint64_t *seed)
{
    const int count = shape.rows * shape.columns * at->count;
    double *values = dg_scratch(at, count, sizeof *values);
    for (int i = 0; i < count; i++)
        values[i] = random_between(seed, low, high);
    return dg_from_values(at, shape, values);
}

dg_points begin_points(int dim, uint64_t *seed)
{
    dg_error error = {0};
    dg_points at = dg_workspace_begin(dg_workspace_create(&error), POINTS);
    at.dim = dim;
    at.x = random_dual(&at, dg_vector_shape(dim), 0, 1, seed);
    const dg_dual direction = random_dual(&at, dg_vector_shape(dim), -1, 1, seed);
    at.normal = dg_div(direction, dg_norm(direction));
    return at;
}

void end_points(dg_points *at)
{
    assert_ok(&at->workspace->error);
    dg_workspace_destroy(at->workspace);
}

double distance(const dg_points *at, dg_dual a, dg_dual b)
{
    const dg_dual difference = dg_sub(a, b);
    double largest = 0;
    for (int entry = 0; entry < dg_dual_size(difference); entry++) {
        const double *values = dg_values(at, difference, entry);
        assert_ok(&at->workspace->error);
        for (int i = 0; i < at->count; i++)
            largest = isnan(values[i]) ? HUGE_VAL : fmax(largest, fabs(values[i]));
    }
    return largest;
}

DG_PRINTF(3, 0)
static dg_case *parse(const dg_case_options *options, dg_error *error, const char *format, va_list arguments)
{
    char elements[8000], text[sizeof elements + 32];
    dg_format_list(elements, sizeof elements, format, arguments);
    dg_format(text, sizeof text, "<case>\n%s\n</case>\n", elements);
    return dg_case_parse("case.xml", (dg_bytes){text, strlen(text)}, options, (dg_case_variant){0}, error);
}

dg_case *case_from(const dg_case_options *options, dg_error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    dg_case *result = parse(options, error, format, arguments);
    va_end(arguments);
    return result;
}

dg_case *solved_case(const char *format, ...)
{
    dg_error error = {0};
    va_list arguments;
    va_start(arguments, format);
    dg_case *result = parse(NULL, &error, format, arguments);
    va_end(arguments);
    dg_case_run(result, NULL, &error);
    assert_ok(&error);
    return result;
}

double take_value(dg_case *solved, const char *name)
{
    dg_error error = {0};
    const double value = dg_case_value(solved, name, &error);
    assert_ok(&error);
    dg_case_destroy(solved);
    return value;
}

dg_norms take_errors(dg_case *solved)
{
    dg_error error = {0};
    const dg_norms errors = dg_case_errors(solved, &error);
    assert_ok(&error);
    dg_case_destroy(solved);
    return errors;
}

/* It moves no point of the boundary, so the measure stays 1. */
static void bend(const double *from, double *to, void *data)
{
    const int dim = *(const int *)data;
    double bump = 0.05;
    for (int k = 0; k < dim; k++)
        bump *= 4 * from[k] * (1 - from[k]);
    for (int k = 0; k < dim; k++)
        to[k] = from[k] + bump * (k == 1 ? -1 : 1);
}

dg_mesh *test_mesh(dg_cell_type type, int cells, int degree)
{
    dg_error error = {0};
    int dim = dg_references[type].dim;
    dg_mesh *box = dg_mesh_box(&(dg_box){.cell = type, .cells = {cells}, .upper = {1, 1, 1}}, &error);
    dg_mesh *mesh = degree ? dg_mesh_curve(box, degree, bend, &dim, &error) : dg_mesh_retain(box);
    dg_mesh_destroy(box);
    assert_ok(&error);
    return mesh;
}

void remove_folder(const char *path)
{
    DIR *folder = opendir(path);
    assert_non_null(folder);
    for (const struct dirent *entry = readdir(folder); entry; entry = readdir(folder)) {
        char inner[512];
        dg_format(inner, sizeof inner, "%s/%s", path, entry->d_name);
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0 && unlink(inner) != 0)
            remove_folder(inner);
    }
    closedir(folder);
    assert_int_equal(rmdir(path), 0);
}
