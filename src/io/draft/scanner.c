#include "io/draft/scanner.h"

#include <limits.h>
#include <math.h>
#include <string.h>

/* The text has a terminator, so c[1] exists. */
static bool ends_line(const char *c)
{
    return *c == '\n' || (*c == '\r' && c[1] != '\n');
}

dg_scanner dg_scanner_of(const char *path, dg_bytes bytes, dg_error *error)
{
    return (dg_scanner){path,          bytes.data, bytes.data, bytes.data + bytes.size, .has_lines = true,
                        .error = error};
}

DG_PRINTF(3, 0) static void fail_at(dg_scanner *s, const char *place, const char *format, va_list arguments)
{
    if (s->error->status)
        return;
    char cause[512];
    dg_format_list(cause, sizeof cause, format, arguments);
    long line = 1;
    for (const char *c = s->start; c < place; c++)
        line += ends_line(c);
    dg_fail(s->error, DG_BAD_INPUT, "%s", cause);
    if (s->section[0])
        dg_error_context(s->error, "in %s", s->section);
    if (s->has_lines)
        dg_error_context(s->error, "%s:%ld", s->path, line);
    else
        dg_error_context(s->error, "%s: byte %td", s->path, place - s->start);
}

void dg_scan_fail(dg_scanner *s, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fail_at(s, s->cursor, format, arguments);
    va_end(arguments);
}

void dg_scan_fail_at(dg_scanner *s, const char *place, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fail_at(s, place, format, arguments);
    va_end(arguments);
}

void dg_scan_expect_text(dg_scanner *s)
{
    const char *zero = memchr(s->start, 0, (size_t)(s->end - s->start));
    if (zero)
        dg_scan_fail_at(s, zero, "the text has a zero byte: the file is damaged");
}

static bool is_space(char c)
{
    return c == ' ' || c == '\t' || c == '\r' || c == '\n';
}

static void skip_spaces(dg_scanner *s)
{
    while (s->cursor < s->end && is_space(*s->cursor))
        s->cursor++;
}

static bool take_bytes(dg_scanner *s, void *out, int size)
{
    if (s->end - s->cursor < size)
        dg_scan_fail(s, "the file ends too early");
    if (s->error->status)
        return false;
    memcpy(out, s->cursor, (size_t)size);
    s->cursor += size;
    return true;
}

/* Accepts the token that a parser read up to `stop`, if that is all of it. */
static bool take_token(dg_scanner *s, const char *stop, const char *expected)
{
    int length = 0;
    while (s->cursor + length < s->end && !is_space(s->cursor[length]) && length < 40)
        length++;
    if (stop > s->cursor && (stop == s->end || is_space(*stop)))
        s->cursor = stop;
    else if (!length)
        dg_scan_fail(s, "the file ends too early");
    else if (*s->cursor == '$')
        dg_scan_fail(s, "the section ends before it has what its counts promise");
    else
        dg_scan_fail(s, "expected %s, but found '%.*s'%s", expected, length, s->cursor,
                     *stop == ',' ? ", with a decimal comma" : "");
    return !s->error->status;
}

int64_t dg_scan_integer(dg_scanner *s, int bytes, int64_t least, int64_t greatest)
{
    int64_t value = 0;
    int32_t narrow = 0;
    if (s->binary && take_bytes(s, bytes == 4 ? (void *)&narrow : (void *)&value, bytes) && bytes == 4)
        value = narrow;
    if (!s->binary && !s->error->status) {
        char *stop = NULL;
        skip_spaces(s);
        value = strtoll(s->cursor, &stop, 10);
        take_token(s, stop, "a whole number");
    }
    if (value < least || value > greatest)
        dg_scan_fail(s, "the number %lld is out of range", (long long)value);
    return s->error->status ? 0 : value;
}

int dg_scan_int(dg_scanner *s)
{
    return (int)dg_scan_integer(s, 4, -INT_MAX, INT_MAX);
}

int64_t dg_scan_size(dg_scanner *s)
{
    return dg_scan_integer(s, s->size_bytes, 0, INT64_MAX / 4);
}

double dg_scan_double(dg_scanner *s)
{
    double value = 0;
    if (s->binary) {
        take_bytes(s, &value, sizeof value);
    } else if (!s->error->status) {
        const char *stop = NULL;
        skip_spaces(s);
        value = dg_parse_double(s->cursor, &stop);
        take_token(s, stop, "a number");
    }
    return s->error->status ? 0 : value;
}

bool dg_scan_word(dg_scanner *s, const char *word)
{
    const size_t length = strlen(word);
    skip_spaces(s);
    const bool found = strncmp(s->cursor, word, length) == 0 &&
                       (s->cursor + length == s->end || is_space(s->cursor[length]));
    s->cursor += found ? length : 0;
    return found;
}

static dg_word trimmed(const char *first, const char *end)
{
    while (first < end && is_space(*first))
        first++;
    while (end > first && is_space(end[-1]))
        end--;
    return (dg_word){first, end - first < INT_MAX ? (int)(end - first) : INT_MAX};
}

dg_word dg_scan_line(dg_scanner *s)
{
    const char *first = s->cursor;
    while (s->cursor < s->end && !ends_line(s->cursor))
        s->cursor++;
    const dg_word line = trimmed(first, s->cursor);
    s->cursor += s->cursor < s->end;
    return line;
}

static void check_number(dg_scanner *s, dg_word word, ptrdiff_t length_read, const char *expected)
{
    if (!word.length)
        dg_scan_fail_at(s, word.start, "%s is missing", expected);
    else if (length_read != word.length)
        dg_scan_fail_at(s, word.start, "expected %s, but found '%.*s'%s", expected, dg_quoted_length(word),
                        word.start, word.start[length_read] == ',' ? ", with a decimal comma" : "");
}

int64_t dg_scan_integer_in(dg_scanner *s, dg_word word, int64_t least, int64_t greatest)
{
    char *stop = NULL;
    const int64_t value = strtoll(word.start, &stop, 10);
    check_number(s, word, stop - word.start, "a whole number");
    if (value < least || value > greatest)
        dg_scan_fail_at(s, word.start, "the number %.*s is out of range", dg_quoted_length(word), word.start);
    return s->error->status ? 0 : value;
}

double dg_scan_double_in(dg_scanner *s, dg_word word)
{
    char text[128] = {0};
    memcpy(text, word.start, (size_t)dg_smaller(word.length, (int)sizeof text - 1));
    char *exponent = strpbrk(text, "dD");
    if (exponent)
        *exponent = 'e';
    const char *stop = NULL;
    const double value = dg_parse_double(text, &stop);
    check_number(s, word, stop - text, "a number");
    if (!isfinite(value))
        dg_scan_fail_at(s, word.start, "the number %.*s is not finite", dg_quoted_length(word), word.start);
    return s->error->status ? 0 : value;
}

dg_word dg_split_word(dg_word *text, const char *separators)
{
    const char *first = text->start, *end = first + text->length, *stop = first;
    while (stop < end && !(*stop && strchr(separators, *stop)))
        stop++;
    *text = trimmed(stop + (stop < end), end);
    return trimmed(first, stop);
}

bool dg_word_starts_with(dg_word word, const char *prefix)
{
    const int length = (int)strlen(prefix);
    return word.length >= length && dg_word_is_keyword((dg_word){word.start, length}, prefix);
}
