#include "io/text_table.h"

#include "core/text.h"

#include <math.h>
#include <string.h>

DG_PRINTF(2, 0) static void add_cell(dg_text_table *table, const char *format, va_list arguments)
{
    char text[2048];
    dg_format_list(text, sizeof text, format, arguments);
    for (char *c = text; *c; c++) /* A name must not move the terminal's cursor. */
        *c = (char)((unsigned char)*c < ' ' ? ' ' : *c);
    const char *kept = dg_arena_text(&table->memory, text, strlen(text), &table->failure);
    DG_PUSH(table->cells, kept, &table->failure);
}

void dg_add_cell(dg_text_table *table, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add_cell(table, format, arguments);
    va_end(arguments);
}

void dg_end_row(dg_text_table *table)
{
    DG_PUSH(table->cells, NULL, &table->failure);
}

void dg_add_number(dg_text_table *table, double value)
{
    if (isnan(value))
        dg_add_cell(table, "%s", "");
    else
        dg_add_cell(table, "%.*g", table->is_exact ? 17 : 9, value);
}

void dg_add_heading(dg_text_table *table, const char *names)
{
    table->has_heading = true;
    for (dg_word name; dg_next_item(&names, &name);)
        dg_add_cell(table, "%.*s", name.length, name.start);
    dg_end_row(table);
}

void dg_add_pair(dg_text_table *table, const char *name, const char *format, ...)
{
    dg_add_cell(table, "%s", name);
    va_list arguments;
    va_start(arguments, format);
    add_cell(table, format, arguments);
    va_end(arguments);
    dg_end_row(table);
}

static int width_of(const char *text)
{
    int width = 0;
    for (; *text; text++)
        width += (*text & 0xC0) != 0x80;
    return width;
}

static bool is_whole(const dg_text_table *table, dg_file *file)
{
    if (table->failure.status)
        dg_fail(file->error, table->failure.status, "%s", table->failure.message);
    return !table->failure.status;
}

void dg_text_table_free(dg_text_table *table)
{
    free(table->cells.items);
    dg_arena_free(&table->memory);
    *table = (dg_text_table){.has_heading = table->has_heading};
}

void dg_print_table(const dg_text_table *table, dg_file *file)
{
    const char *const *cells = table->cells.items;
    int *widths = is_whole(table, file) ? dg_allocate(table->cells.count, sizeof *widths, file->error) : NULL;
    for (int i = 0, column = 0; widths && i < table->cells.count; column = cells[i++] ? column + 1 : 0)
        widths[column] = dg_larger(widths[column], cells[i] ? width_of(cells[i]) : 0);
    for (int i = 0, column = 0; widths && i < table->cells.count; column = cells[i++] ? column + 1 : 0) {
        if (!cells[i]) {
            dg_file_text(file, "\n");
            continue;
        }
        const int padding = widths[column] - width_of(cells[i]);
        dg_file_format(file, "%*s", 2 + (table->has_heading ? padding : 0), "");
        dg_file_text(file, cells[i]);
        dg_file_format(file, "%*s", table->has_heading || !cells[i + 1] ? 0 : padding, "");
    }
    free(widths);
}

void dg_print_html_table(const dg_text_table *table, dg_file *file)
{
    dg_file_text(file, table->has_heading ? "<table class=\"figures\">\n" : "<table>\n");
    for (int i = 0, column = 0, row = 0; is_whole(table, file) && i < table->cells.count; i++) {
        const char *cell = table->cells.items[i], *tag = (table->has_heading ? row : column) ? "td" : "th";
        dg_file_text(file, column ? "" : "<tr>");
        if (cell) {
            dg_file_format(file, "<%s>", tag);
            dg_file_markup(file, cell);
        }
        dg_file_format(file, cell ? "</%s>" : "</%s>\n", cell ? tag : "tr");
        row += !cell;
        column = cell ? column + 1 : 0;
    }
    dg_file_text(file, "</table>\n");
}

void dg_print_csv_table(const dg_text_table *table, dg_file *file)
{
    const char *const *cells = table->cells.items;
    for (int i = 0; is_whole(table, file) && i < table->cells.count; i++) {
        if (cells[i])
            dg_file_csv_field(file, cells[i]);
        dg_file_text(file, !cells[i] ? "\n" : cells[i + 1] ? "," : "");
    }
}
