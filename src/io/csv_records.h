/* Splits text into records and their cells. */
#ifndef DG_IO_CSV_RECORDS_H
#define DG_IO_CSV_RECORDS_H

#include "core/text.h"

/* Set the first two members, and the line to 1. A space as the separator stands for any run of blanks. */
typedef struct dg_csv_cursor {
    const char *next;
    char separator;
    int line;
} dg_csv_cursor;

enum { DG_CSV_KEPT_CELLS = 8 };

/* The cells that are not empty, without their quotes and the blanks around them. */
typedef struct dg_csv_record {
    int line;
    int count;   /* of which the first DG_CSV_KEPT_CELLS are kept */
    int numbers; /* the cells that are made like a number, perhaps with marks between thousands */
    dg_word cells[DG_CSV_KEPT_CELLS];
    int columns[DG_CSV_KEPT_CELLS]; /* from 1 */
} dg_csv_record;

/* Skips empty records, and lines that start with "# ". False at the end. */
bool dg_next_csv_record(dg_csv_cursor *cursor, dg_csv_record *record);

/* The cell in ASCII, with ' for whatever may stand between thousands but a point or a comma. False unless it
 * is made like a number. */
enum { DG_CSV_NUMBER_SIZE = 128 };
bool dg_spell_csv_number(dg_word cell, char text[DG_CSV_NUMBER_SIZE]);

#endif
