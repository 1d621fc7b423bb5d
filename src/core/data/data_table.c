/* From rows in any order to a grid. */
#include "core/data/data_table.h"

#include "core/text.h"
#include "core/traps.h"

#include <math.h>

static int compare_numbers(const void *left, const void *right)
{
    const double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

static int compare_arguments(const double *a, const double *b)
{
    int order = 0;
    for (int k = 0; !order && k < DG_MAX_TABLE_ARGUMENTS; k++)
        order = compare_numbers(&a[k], &b[k]);
    return order;
}

static int compare_rows(const void *left, const void *right)
{
    const dg_table_row *a = left, *b = right;
    const int order = compare_arguments(a->arguments, b->arguments);
    return order ? order : a->line - b->line;
}

static void blame(const dg_data_table *table, const dg_table_row *row, dg_error *error)
{
    if (table->path)
        dg_error_context(error, "%s:%d", table->path, row->line);
    else
        dg_error_context(error, "row %d of the table", row->line);
}

/* With all the digits that a file may have, since knots that differ in the last are different. */
static const char *describe(dg_point_text *buffer, int count, const double *arguments)
{
    buffer->text[0] = 0;
    for (int k = 0; k < count; k++)
        dg_append(buffer->text, sizeof buffer->text, "%s%.15g", k ? ", " : "", arguments[k]);
    return buffer->text;
}

static void refuse_repeats(const dg_data_table *table, int count, const dg_table_row *rows, dg_error *error)
{
    for (int i = 1; !error->status && i < count; i++)
        if (!compare_arguments(rows[i - 1].arguments, rows[i].arguments)) {
            dg_point_text text;
            dg_fail(error, DG_BAD_INPUT,
                    "%s %d has a value at (%s) already: remove one, or for a step move one a little",
                    table->path ? "line" : "row", rows[i - 1].line,
                    describe(&text, table->argument_count, rows[i].arguments));
            blame(table, &rows[i], error);
        }
}

static void find_knots(dg_data_table *table, int k, int count, const dg_table_row *rows, dg_error *error)
{
    dg_table_axis *axis = &table->axes[k];
    double *knots = axis->knots = dg_allocate(count, sizeof *knots, error);
    if (!knots)
        return;
    for (int i = 0; i < count; i++)
        knots[i] = rows[i].arguments[k];
    qsort(knots, (size_t)count, sizeof *knots, compare_numbers);
    for (int i = 0; i < count; i++)
        if (!i || knots[i] != knots[axis->count - 1])
            knots[axis->count++] = knots[i];
    if (axis->count < 2)
        dg_fail(error, DG_BAD_INPUT, "argument %d is %g in every row, and needs at least two values", k + 1,
                knots[0]);
    else if (!isfinite(knots[axis->count - 1] - knots[0]))
        dg_fail(error, DG_BAD_INPUT, "the range of argument %d is too wide to compute with", k + 1);
    blame(table, rows, error);
}

/* Walks the grid beside the sorted rows, with the last argument running fastest. */
static void refuse_holes(const dg_data_table *table, int count, const dg_table_row *rows, dg_error *error)
{
    int index[DG_MAX_TABLE_ARGUMENTS] = {0};
    for (int i = 0; !error->status && index[0] < table->axes[0].count; i++) {
        double node[DG_MAX_TABLE_ARGUMENTS] = {0};
        for (int k = 0; k < table->argument_count; k++)
            node[k] = table->axes[k].knots[index[k]];
        if (i == count || compare_arguments(node, rows[i].arguments)) {
            dg_point_text text;
            dg_fail(error, DG_BAD_INPUT,
                    "the grid has a hole beside this row: there is no value at (%s). With %d columns, the "
                    "rows must hold every combination of the first %d",
                    describe(&text, table->argument_count, node), table->argument_count + 1,
                    table->argument_count);
            blame(table, &rows[dg_smaller(i, count - 1)], error);
        }
        for (int k = table->argument_count - 1; ++index[k] == table->axes[k].count && k > 0; k--)
            index[k] = 0;
    }
}

static void fill_grid(dg_data_table *table, const dg_table_row *rows, dg_error *error)
{
    const dg_index size = table->node_count << (table->is_smooth ? table->argument_count : 0);
    table->values = dg_allocate(size, sizeof *table->values, error);
    if (!table->values)
        return;
    ptrdiff_t stride = table->node_count;
    for (int k = 0; k < table->argument_count; k++)
        table->axes[k].stride = stride /= table->axes[k].count;
    for (ptrdiff_t i = 0; i < table->node_count; i++)
        table->values[i] = rows[i].value;
    if (table->is_smooth)
        dg_data_table_set_slopes(table);
    dg_data_table_forget(table);
}

dg_data_table *dg_data_table_of_rows(const char *path, int argument_count, int row_count, dg_table_row *rows,
                                     dg_interpolation interpolation, dg_error *error)
{
    if ((unsigned)interpolation > DG_INTERPOLATE_SMOOTH)
        dg_fail(error, DG_BAD_INPUT, "%d is not a kind of interpolation", (int)interpolation);
    dg_data_table *table = dg_allocate(1, sizeof *table, error);
    if (!table)
        return NULL;
    table->path = dg_duplicate_text(path, error);
    table->argument_count = argument_count;
    table->node_count = row_count;
    table->is_smooth = interpolation == DG_INTERPOLATE_SMOOTH;
    qsort(rows, (size_t)row_count, sizeof *rows, compare_rows);
    refuse_repeats(table, row_count, rows, error);
    for (int k = 0; k < argument_count; k++)
        find_knots(table, k, row_count, rows, error);
    refuse_holes(table, row_count, rows, error);
    fill_grid(table, rows, error);
    if (!error->status)
        return table;
    dg_data_table_destroy(table);
    return NULL;
}

dg_data_table *dg_data_table_create(int argument_count, int row_count, const double *rows,
                                    dg_interpolation interpolation, dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(rows, error))
        return NULL;
    if (argument_count < 1 || argument_count > DG_MAX_TABLE_ARGUMENTS || row_count < 2)
        dg_fail(error, DG_BAD_INPUT, "a table has 1 to %d arguments and at least 2 rows, not %d and %d",
                DG_MAX_TABLE_ARGUMENTS, argument_count, row_count);
    dg_table_row *copies = dg_allocate(row_count, sizeof *copies, error);
    for (int i = 0; copies && i < row_count; i++) {
        copies[i].line = i;
        for (int k = 0; k <= argument_count; k++, rows++) {
            *(k < argument_count ? &copies[i].arguments[k] : &copies[i].value) = *rows;
            if (!isfinite(*rows))
                dg_fail(error, DG_BAD_INPUT, "row %d of the table: entry %d is not finite", i, k);
        }
    }
    dg_data_table *table =
        dg_data_table_of_rows(NULL, argument_count, row_count, copies, interpolation, error);
    free(copies);
    return table;
}

void dg_data_table_destroy(dg_data_table *table)
{
    if (!table)
        return;
    for (int k = 0; k < table->argument_count; k++)
        free(table->axes[k].knots);
    free(table->values);
    free(table->path);
    free(table);
}
