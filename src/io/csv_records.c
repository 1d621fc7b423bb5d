#include "io/csv_records.h"

#include "core/memory.h"

#include <string.h>

static const char no_break_space[] = "\xC2\xA0";

bool dg_spell_csv_number(dg_word cell, char text[DG_CSV_NUMBER_SIZE])
{
    /* A minus sign; a space, a no-break one and a narrow one; a typographer's apostrophe. */
    static const struct {
        const char *written;
        char meant;
    } signs[] = {{"\xE2\x88\x92", '-'},
                 {" ", '\''},
                 {no_break_space, '\''},
                 {"\xE2\x80\xAF", '\''},
                 {"\xE2\x80\x99", '\''}};
    int length = 0;
    for (const char *c = cell.start; c < cell.start + cell.length; length++) {
        char meant = *c;
        size_t taken = 1;
        for (int i = 0; i < DG_COUNT(signs); i++)
            if (*c == signs[i].written[0] && strncmp(c, signs[i].written, strlen(signs[i].written)) == 0) {
                meant = signs[i].meant;
                taken = strlen(signs[i].written);
            }
        if (length == DG_CSV_NUMBER_SIZE - 1 || !strchr("0123456789+-.,'eE", meant))
            return false;
        text[length] = meant;
        c += taken;
    }
    text[length] = 0;
    return strpbrk(text, "0123456789") && strchr("0123456789+-.", text[0]) && text[length - 1] != ',';
}

static dg_word trimmed(const char *start, const char *end)
{
    while (start < end) {
        const bool has_pair = end - start > 1;
        if (*start == ' ' || *start == '\t')
            start++;
        else if (end[-1] == ' ' || end[-1] == '\t')
            end--;
        else if (has_pair && memcmp(start, no_break_space, 2) == 0)
            start += 2;
        else if (has_pair && memcmp(end - 2, no_break_space, 2) == 0)
            end -= 2;
        else
            break;
    }
    return (dg_word){start, (int)(end - start)};
}

static bool ends_line(const char *c)
{
    return *c == '\n' || (*c == '\r' && c[1] != '\n');
}

static bool ends_cell(const dg_csv_cursor *cursor, char c)
{
    return !c || c == '\n' || c == '\r' || c == cursor->separator || (cursor->separator == ' ' && c == '\t');
}

/* The quote that closes the one at `open`, or NULL. Two in a row stand for one. */
static const char *closing_quote(const char *open)
{
    const char *c = strchr(open + 1, '"');
    while (c && c[1] == '"')
        c = strchr(c + 2, '"');
    return c;
}

/* Leaves the cursor at what ends the cell. */
static dg_word next_cell(dg_csv_cursor *cursor)
{
    const char *start = cursor->next + strspn(cursor->next, cursor->separator == '\t' ? " " : " \t");
    const char *close = *start == '"' ? closing_quote(start) : NULL, *end = start;
    for (; close && end < close; end++)
        cursor->line += ends_line(end);
    while (!ends_cell(cursor, *end))
        end++;
    cursor->next = end;
    return close && !trimmed(close + 1, end).length ? trimmed(start + 1, close) : trimmed(start, end);
}

bool dg_next_csv_record(dg_csv_cursor *cursor, dg_csv_record *record)
{
    *record = (dg_csv_record){0};
    while (*cursor->next && !record->count) {
        record->line = cursor->line;
        if (strncmp(cursor->next, "# ", 2) == 0)
            cursor->next += strcspn(cursor->next, "\r\n");
        for (int column = 1;; column++, cursor->next++) {
            const dg_word cell = next_cell(cursor);
            char text[DG_CSV_NUMBER_SIZE];
            if (cell.length && record->count < DG_CSV_KEPT_CELLS) {
                record->cells[record->count] = cell;
                record->columns[record->count] = column;
            }
            record->count += cell.length > 0;
            record->numbers += cell.length && dg_spell_csv_number(cell, text);
            if (strchr("\r\n", *cursor->next))
                break;
        }
        cursor->next += *cursor->next == '\r';
        cursor->next += *cursor->next == '\n';
        cursor->line++;
    }
    return record->count;
}
