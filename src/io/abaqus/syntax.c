/* The lines of a deck: comments start with two stars, keywords with one, and the rest is data. */
#include "io/abaqus/deck.h"

#include <string.h>

/* The next line that is neither blank nor a comment; or an empty one at the end. */
static dg_word next_line(dg_scanner *s)
{
    while (s->cursor < s->end && !s->error->status) {
        const dg_word line = dg_scan_line(s);
        if (line.length && !dg_word_starts_with(line, "**"))
            return line;
    }
    return (dg_word){s->cursor, 0};
}

bool dg_inp_next_data(dg_scanner *s, dg_word *line)
{
    *line = next_line(s);
    if (line->length && line->start[0] != '*')
        return true;
    s->cursor = line->start;
    return false;
}

static dg_word unquoted(dg_word word)
{
    const bool is_quoted =
        word.length >= 2 && word.start[0] == '"' &&
        memchr(word.start + 1, '"', (size_t)word.length - 1) == word.start + word.length - 1;
    return is_quoted ? (dg_word){word.start + 1, word.length - 2} : word;
}

dg_word dg_inp_next_field(dg_word *line)
{
    int length = 0;
    for (bool in_quotes = false; length < line->length && (in_quotes || line->start[length] != ','); length++)
        in_quotes ^= line->start[length] == '"';
    dg_word field = {line->start, length};
    *line = (dg_word){line->start + length, line->length - length};
    dg_split_word(line, ",");
    return unquoted(dg_split_word(&field, ""));
}

static void read_parameters(dg_word line, dg_inp_keyword *keyword)
{
    while (line.length && keyword->count < DG_INP_MAX_PARAMETERS) {
        dg_word field = dg_inp_next_field(&line);
        keyword->parameters[keyword->count].name = dg_split_word(&field, "=");
        keyword->parameters[keyword->count++].value = unquoted(field);
    }
}

/* A comma at the end continues a keyword's line, but some programs leave one before the data. */
static bool next_continuation(dg_scanner *s, dg_word *line)
{
    if (line->start[line->length - 1] != ',' || !dg_inp_next_data(s, line))
        return false;
    dg_word rest = *line;
    const dg_word first = dg_inp_next_field(&rest);
    if (memchr(first.start, '=', (size_t)first.length) || dg_word_is_keyword(first, "GENERATE") ||
        dg_word_is_keyword(first, "INTERNAL") || dg_word_is_keyword(first, "UNSORTED"))
        return true;
    s->cursor = line->start;
    return false;
}

bool dg_inp_next_keyword(dg_scanner *s, dg_inp_keyword *keyword)
{
    dg_word line = next_line(s);
    while (line.length && line.start[0] != '*')
        line = next_line(s);
    if (!line.length)
        return false;
    *keyword = (dg_inp_keyword){.place = line.start};
    dg_word rest = line;
    const dg_word name = dg_split_word(&rest, ",");
    dg_format(s->section, sizeof s->section, "%.*s", dg_quoted_length(name), name.start);
    for (int i = 1, length = 0; i < name.length && length < DG_COUNT(keyword->name) - 1; i++) {
        const char c = name.start[i];
        if (c != ' ' && c != '\t')
            keyword->name[length++] = dg_inp_capital(c);
    }
    read_parameters(rest, keyword);
    while (next_continuation(s, &line))
        read_parameters(line, keyword);
    return true;
}

dg_word dg_inp_parameter(const dg_inp_keyword *keyword, const char *name)
{
    enum { SHORTEST = 3 }; /* Abaqus takes the start of a name for the whole, as GEN for GENERATE. */
    for (int i = 0; i < keyword->count; i++) {
        const dg_word given = keyword->parameters[i].name;
        char start[DG_INP_NAME_SIZE];
        dg_format(start, sizeof start, "%.*s", given.length, name);
        if (given.length >= SHORTEST && dg_word_is_keyword(given, start))
            return keyword->parameters[i].value;
    }
    return (dg_word){NULL, 0};
}

dg_word dg_inp_required(dg_scanner *s, const dg_inp_keyword *keyword, const char *name)
{
    const dg_word value = dg_inp_parameter(keyword, name);
    if (value.length)
        return value;
    dg_scan_fail_at(s, keyword->place, "the parameter %s= is missing", name);
    return (dg_word){keyword->place, 0};
}
