/* Finds the separator, the first row and the decimal mark of a file, and refuses to guess any of them. */
#include "io/csv.h"

#include "core/data/data_table.h"
#include "core/ranks/broadcast.h"
#include "core/traps.h"
#include "io/csv_records.h"
#include "io/encoding.h"

#include <math.h>
#include <string.h>

enum { MAX_BYTES = 256 << 20, MAX_COLUMNS = DG_MAX_TABLE_ARGUMENTS + 1 };

static const char digits[] = "0123456789";

typedef struct sighting {
    int line; /* 0 if there is none */
    dg_word cell;
} sighting;

typedef struct reader {
    const char *path;
    dg_csv_cursor cursor;
    dg_csv_record first; /* of the numbers */
    DG_LIST(dg_table_row) rows;

    char mark; /* the point or comma that the numbers have, first in `marked` */
    sighting marked;
    bool is_decimal;                /* Some number shows that the mark is not between thousands. */
    sighting doubtful[MAX_COLUMNS]; /* a number in which it could be */
    bool has_whole[MAX_COLUMNS];    /* a number of 10 or more without a mark */
    dg_error *error;
} reader;

DG_PRINTF(3, 4) static void fail(const reader *r, int line, const char *format, ...)
{
    char cause[512];
    va_list arguments;
    va_start(arguments, format);
    dg_format_list(cause, sizeof cause, format, arguments);
    va_end(arguments);
    dg_fail(r->error, DG_BAD_INPUT, "%s:%d: %s", r->path, line, cause);
}

/* How much of a cell a message shows: whole characters of its first line. */
static int shown(dg_word cell)
{
    int length = 0;
    while (length < dg_smaller(cell.length, 40) && !strchr("\r\n", cell.start[length]))
        length += dg_larger(dg_utf8_length(cell.start + length), 1);
    return length;
}

/* ---- The first row ---- */

/* Whether a record above the numbers may be a row of them with a slip in it, and not a heading. */
static bool resembles_row(const dg_csv_record *record)
{
    const dg_word first = record->cells[0];
    bool starts_alike = record->count > 1;
    for (int i = 0; i < dg_smaller(record->count, DG_CSV_KEPT_CELLS); i++)
        starts_alike &= strchr("0123456789#", record->cells[i].start[0]) != NULL;
    const bool has_other_separator = record->count == 1 &&
                                     strcspn(first.start, digits) < (size_t)first.length &&
                                     strspn(first.start, "0123456789+-.,;eE \t") >= (size_t)first.length;
    return record->numbers || starts_alike || has_other_separator;
}

/* Sets the cursor after the first record that has two numbers, and if `is_strict` nothing else. */
static bool find_row(reader *r, const char *text, char separator, bool is_strict, dg_csv_record *above)
{
    r->cursor = (dg_csv_cursor){text, separator, 1};
    for (*above = (dg_csv_record){0}; dg_next_csv_record(&r->cursor, &r->first); *above = r->first)
        if (r->first.numbers > 1 && (!is_strict || r->first.numbers == r->first.count))
            return true;
    return false;
}

/* A comma may be decimal, so it separates only where tabs and semicolons do not. */
static void find_first_row(reader *r, const char *text)
{
    dg_csv_record above;
    bool found = false;
    for (const char *separator = "\t;, "; !found && *separator; separator++)
        found = find_row(r, text, *separator, true, &above) ||
                (*separator != ' ' && *separator != ',' && find_row(r, text, *separator, false, &above));
    if (!found && !find_row(r, text, ',', false, &above))
        fail(r, 1,
             "no row has two numbers: a table needs a column for each argument and one for the value, "
             "without units, and with commas, semicolons or tabs between");
    else if (r->first.numbers == r->first.count && resembles_row(&above))
        fail(r, above.line,
             "this line is neither a heading nor a full row of numbers: correct it, or put a heading below "
             "it");
    else if (r->first.numbers > MAX_COLUMNS)
        fail(r, r->first.line,
             "this row has %d numbers, and a table has up to %d arguments and then one value%s",
             r->first.numbers, DG_MAX_TABLE_ARGUMENTS,
             r->cursor.separator == ',' ? "; decimal commas need semicolons between the columns" : "");
}

/* ---- Numbers ---- */

/* As in 1,250 or 12.500, but not in 0,125 or 1,25. */
static bool may_mark_thousands(const char *text)
{
    text += *text == '-' || *text == '+';
    const size_t before = strspn(text, digits);
    return before >= 1 && before <= 3 && *text != '0' && strspn(text + before + 1, digits) == 3 &&
           !text[before + 4];
}

static void note_mark(reader *r, int column, sighting here, const char *text, char mark)
{
    if (!r->mark) {
        r->mark = mark;
        r->marked = here;
    }
    if (mark != r->mark)
        fail(r, here.line,
             "'%.*s' and '%.*s' in line %d mix points and commas: use one decimal mark, and no thousands "
             "separator",
             shown(here.cell), here.cell.start, shown(r->marked.cell), r->marked.cell.start, r->marked.line);
    if (!may_mark_thousands(text))
        r->is_decimal = true;
    else if (!r->doubtful[column].line)
        r->doubtful[column] = here;
}

static double read_number(reader *r, const dg_csv_record *record, int column)
{
    const dg_word cell = record->cells[column];
    char text[DG_CSV_NUMBER_SIZE];
    const char *end = "?";
    double value = 0;
    if (dg_spell_csv_number(cell, text)) {
        char *mark = strpbrk(text, ".,");
        if (strchr(text, '\'') || (mark && strpbrk(mark + 1, ".,")))
            fail(r, record->line, "'%.*s' seems to have a thousands separator: save the numbers without one",
                 shown(cell), cell.start);
        if (mark) {
            note_mark(r, dg_smaller(column, MAX_COLUMNS - 1), (sighting){record->line, cell}, text, *mark);
            *mark = '.';
        }
        value = dg_parse_double(text, &end);
        r->has_whole[dg_smaller(column, MAX_COLUMNS - 1)] |= !mark && fabs(value) >= 10;
    }
    if (*end || !isfinite(value))
        fail(r, record->line, "'%.*s' in column %d is not a %snumber", shown(cell), cell.start,
             record->columns[column], *end ? "" : "finite ");
    return value;
}

/* Where every mark has three digits after it, only the separator tells what it is. Commas go with decimal
 * points. The usual mark of any other is believed, unless its column reads like 800, 900, 1.000. */
static void refuse_doubtful_marks(const reader *r)
{
    const bool is_usual = r->mark == (r->cursor.separator == ';' ? ',' : '.');
    if (r->is_decimal || (is_usual && r->cursor.separator == ','))
        return;
    for (int column = 0; column < MAX_COLUMNS; column++) {
        const sighting *s = &r->doubtful[column];
        if (s->line && (!is_usual || r->has_whole[column]))
            fail(
                r, s->line,
                "the '%c' in '%.*s' may be a decimal mark or a thousands separator: save the numbers without "
                "the separator, or with a fourth decimal",
                r->mark, shown(s->cell), s->cell.start);
    }
}

/* ---- Rows ---- */

static void read_row(reader *r, const dg_csv_record *record)
{
    const int count = dg_smaller(record->count, DG_CSV_KEPT_CELLS);
    double numbers[DG_CSV_KEPT_CELLS] = {0};
    for (int i = 0; i < count; i++)
        numbers[i] = read_number(r, record, i);
    if (record->count != r->first.count)
        fail(r, record->line, "line %d has %d numbers, and this one %d%s", r->first.line, r->first.count,
             record->count,
             r->cursor.separator == ','
                 ? ": a cell is empty, or a comma is a decimal mark or a thousands separator"
                 : "");
    else if (memcmp(record->columns, r->first.columns, sizeof record->columns) != 0)
        fail(r, record->line, "the numbers are in other columns than those of line %d", r->first.line);
    if (r->error->status)
        return;
    dg_table_row row = {.value = numbers[count - 1], .line = record->line};
    memcpy(row.arguments, numbers, (size_t)(count - 1) * sizeof *numbers);
    DG_PUSH(r->rows, row, r->error);
}

dg_data_table *dg_parse_csv(const char *path, dg_bytes bytes, dg_interpolation interpolation, dg_error *error)
{
    if (error->status)
        return NULL;
    if (bytes.size > 4 &&
        (memcmp(bytes.data, "PK\3\4", 4) == 0 || memcmp(bytes.data, "\xD0\xCF\x11\xE0", 4) == 0))
        dg_fail(error, DG_BAD_INPUT, "this is a workbook or an archive: save the sheet as CSV");
    const dg_bytes text = dg_decode_text(bytes, NULL, error);
    if (text.data && strlen(text.data) != text.size)
        dg_fail(error, DG_BAD_INPUT, "this is not a text file: save the sheet as CSV");
    dg_error_context(error, "%s", path);
    reader r = {path, .error = error};
    if (text.data && !error->status)
        find_first_row(&r, text.data);
    for (dg_csv_record record = r.first; !error->status && record.count;
         dg_next_csv_record(&r.cursor, &record))
        read_row(&r, &record);
    refuse_doubtful_marks(&r);
    dg_data_table *table =
        dg_data_table_of_rows(path, r.first.count - 1, r.rows.count, r.rows.items, interpolation, error);
    free(r.rows.items);
    free(text.data);
    return table;
}

dg_data_table *dg_data_table_read(const char *path, dg_interpolation interpolation,
                                  dg_communicator *communicator, dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(path, error))
        return NULL;
    const bool leads = dg_rank(communicator) == 0;
    dg_bytes bytes = leads ? dg_read_file(path, MAX_BYTES, error) : (dg_bytes){0};
    dg_broadcast(communicator, &bytes.size, sizeof bytes.size, error);
    if (!leads)
        bytes.data = dg_allocate((dg_index)bytes.size + 1, 1, error);
    dg_broadcast(communicator, bytes.data, bytes.size, error);
    dg_data_table *table = dg_parse_csv(path, bytes, interpolation, error);
    free(bytes.data);
    if (!DG_AGREE(communicator, error))
        return table;
    dg_data_table_destroy(table);
    return NULL;
}
