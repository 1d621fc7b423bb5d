/* A table of text, for the terminal, for HTML or for CSV. Zero it to start. */
#ifndef DG_IO_TEXT_TABLE_H
#define DG_IO_TEXT_TABLE_H

#include "io/file.h"

typedef struct dg_text_table {
    bool has_heading;            /* its first row names the columns, which are then aligned right */
    bool is_exact;               /* it is for a CSV file, so its numbers have all their digits */
    DG_LIST(const char *) cells; /* row by row, with NULL after each */
    dg_arena memory;
    dg_error failure;
} dg_text_table;

void dg_add_cell(dg_text_table *table, const char *format, ...) DG_PRINTF(2, 3);
void dg_end_row(dg_text_table *table);

/* A cell that is empty for NaN. */
void dg_add_number(dg_text_table *table, double value);

/* Ends the first row with these names, which have commas between. */
void dg_add_heading(dg_text_table *table, const char *names);

/* A row of a name and a value. */
void dg_add_pair(dg_text_table *table, const char *name, const char *format, ...) DG_PRINTF(3, 4);

void dg_print_table(const dg_text_table *table, dg_file *file);
void dg_print_html_table(const dg_text_table *table, dg_file *file);
void dg_print_csv_table(const dg_text_table *table, dg_file *file);

/* Leaves it empty, for another use. */
void dg_text_table_free(dg_text_table *table);

#endif
