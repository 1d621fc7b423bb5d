#include "io/gmsh/gmsh.h"

#include <errno.h>
#include <limits.h>
#include <math.h>
#include <string.h>

/* The text has a terminator, so c[1] exists. */
static bool ends_line(const char *c)
{
    return *c == '\n' || (*c == '\r' && c[1] != '\n');
}

void dg_scan_fail(dg_scanner *s, const char *format, ...)
{
    if (s->error->status)
        return;
    char cause[512];
    va_list arguments;
    va_start(arguments, format);
    dg_format_list(cause, sizeof cause, format, arguments);
    va_end(arguments);
    long line = 1;
    for (const char *c = s->start; c < s->cursor; c++)
        line += ends_line(c);
    dg_fail(s->error, DG_BAD_INPUT, "%s", cause);
    if (s->section[0])
        dg_error_context(s->error, "in $%s", s->section);
    if (s->has_lines)
        dg_error_context(s->error, "%s:%ld", s->path, line);
    else
        dg_error_context(s->error, "%s: byte %td", s->path, s->cursor - s->start);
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

static int64_t scan_integer(dg_scanner *s, int bytes, int64_t least, int64_t greatest)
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
    return (int)scan_integer(s, 4, -INT_MAX, INT_MAX);
}

int64_t dg_scan_size(dg_scanner *s)
{
    return scan_integer(s, s->size_bytes, 0, INT64_MAX / 4);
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

dg_word dg_scan_line(dg_scanner *s)
{
    const char *first = s->cursor;
    while (s->cursor < s->end && !ends_line(s->cursor++))
        continue;
    const char *last = s->cursor;
    while (first < last && is_space(*first))
        first++;
    while (last > first && is_space(last[-1]))
        last--;
    return (dg_word){first, last - first < 4096 ? (int)(last - first) : 4096};
}

bool dg_scan_section(dg_scanner *s)
{
    s->section[0] = '\0';
    while (!s->error->status && s->cursor < s->end) { /* Like Gmsh, pass over text between sections. */
        const dg_word line = dg_scan_line(s);
        if (line.length > 1 && line.start[0] == '$') {
            dg_format(s->section, sizeof s->section, "%.*s", line.length - 1, line.start + 1);
            return true;
        }
    }
    return false;
}

void dg_scan_section_end(dg_scanner *s, bool skipping)
{
    char end[sizeof s->section + 4];
    dg_format(end, sizeof end, "$End%s", s->section);
    while (!s->error->status && !dg_scan_word(s, end)) {
        if (s->cursor == s->end)
            dg_scan_fail(s, "the file ends before %s", end);
        else if (skipping)
            s->cursor++;
        else
            dg_scan_fail(s, "expected %s: the section holds more than its counts promise", end);
    }
}
