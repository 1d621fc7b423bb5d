#include "core/text.h"

#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef __APPLE__
#include <xlocale.h>
#endif

/* Switches this thread to the C locale and returns the one to restore. */
static locale_t enter_c_locale(void)
{
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    return plain ? uselocale(plain) : (locale_t)0;
}

static void leave_c_locale(locale_t previous)
{
    if (previous)
        freelocale(uselocale(previous));
}

void dg_format_list(char *text, size_t size, const char *format, va_list arguments)
{
    locale_t previous = enter_c_locale();
    if (vsnprintf(text, size, format, arguments) < 0)
        text[0] = '\0';
    leave_c_locale(previous);
}

void dg_format(char *text, size_t size, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    dg_format_list(text, size, format, arguments);
    va_end(arguments);
}

void dg_append(char *text, size_t size, const char *format, ...)
{
    const size_t used = strlen(text);
    va_list arguments;
    va_start(arguments, format);
    dg_format_list(text + used, size - used, format, arguments);
    va_end(arguments);
}

double dg_parse_double(const char *text, const char **end)
{
    locale_t previous = enter_c_locale();
    char *stop = NULL;
    const double value = strtod(text, &stop);
    leave_c_locale(previous);
    *end = stop;
    return value;
}

const char *dg_format_point(dg_point_text *buffer, int dim, const double *x)
{
    buffer->text[0] = '\0';
    for (int k = 0; k < dim; k++) {
        const double shown = x[k] > -1e-14 && x[k] < 1e-14 ? 0 : x[k];
        dg_append(buffer->text, sizeof buffer->text, "%s%.6g%s", k ? ", " : "(", shown,
                  k + 1 < dim ? "" : ")");
    }
    return buffer->text;
}

bool dg_next_item(const char **list, dg_word *word)
{
    static const char spaces[] = " \t\r\n";
    const char *start = *list + strspn(*list, spaces);
    if (!*start)
        return false;
    const char *end = start + strcspn(start, ",");
    *list = *end ? end + 1 : end;
    while (end > start && strchr(spaces, end[-1]))
        end--;
    *word = (dg_word){start, (int)(end - start)};
    return true;
}

bool dg_word_is(dg_word word, const char *text)
{
    return strncmp(word.start, text, (size_t)word.length) == 0 && text[word.length] == '\0';
}

int dg_utf8_length(const char *text)
{
    const unsigned char *bytes = (const unsigned char *)text, lead = bytes[0];
    const int length = lead < 0x80   ? 1
                       : lead < 0xC2 ? 0
                       : lead < 0xE0 ? 2
                       : lead < 0xF0 ? 3
                       : lead < 0xF5 ? 4
                                     : 0;
    for (int i = 1; i < length; i++)
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
    const bool too_long = (lead == 0xE0 && bytes[1] < 0xA0) || (lead == 0xF0 && bytes[1] < 0x90);
    const bool no_character = (lead == 0xED && bytes[1] >= 0xA0) || (lead == 0xF4 && bytes[1] >= 0x90);
    return too_long || no_character ? 0 : length;
}

static int lower(char letter)
{
    return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

bool dg_word_is_keyword(dg_word word, const char *text)
{
    for (int i = 0; i < word.length; i++)
        if (!text[i] || lower(word.start[i]) != lower(text[i]))
            return false;
    return !text[word.length];
}

bool dg_same_keyword(const char *a, const char *b)
{
    return dg_word_is_keyword((dg_word){a, (int)strlen(a)}, b);
}

enum { LONGEST_WORD = 63 };

/* The fewest insertions, deletions, replacements and swaps of neighbours that turn a into b. */
static int edit_distance(const char *a, int a_length, const char *b, int b_length)
{
    int cost[LONGEST_WORD + 1][LONGEST_WORD + 1] = {{0}};
    for (int i = 0; i <= a_length; i++)
        for (int j = 0; j <= b_length; j++) {
            int best = i + j;
            if (i && j) {
                best = cost[i - 1][j - 1] + (lower(a[i - 1]) != lower(b[j - 1]));
                best = cost[i - 1][j] < best ? cost[i - 1][j] + 1 : best;
                best = cost[i][j - 1] < best ? cost[i][j - 1] + 1 : best;
            }
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1] && cost[i - 2][j - 2] < best)
                best = cost[i - 2][j - 2] + 1;
            cost[i][j] = best;
        }
    return cost[a_length][b_length];
}

void dg_suggestion_offer(dg_suggestion *suggestion, const char *candidate)
{
    dg_append(suggestion->known, sizeof suggestion->known, "%s%s", suggestion->known[0] ? ", " : "",
              candidate);
    const size_t typed = strlen(suggestion->unknown), offered = strlen(candidate);
    if (typed > LONGEST_WORD || offered > LONGEST_WORD)
        return;
    const int distance = edit_distance(suggestion->unknown, (int)typed, candidate, (int)offered);
    if (distance <= (int)(typed + 1) / 3 && (!suggestion->nearest[0] || distance < suggestion->distance)) {
        dg_format(suggestion->nearest, sizeof suggestion->nearest, "%s", candidate);
        suggestion->distance = distance;
    }
}

const char *dg_suggestion_text(dg_suggestion *suggestion)
{
    suggestion->text[0] = '\0';
    if (suggestion->nearest[0])
        dg_format(suggestion->text, sizeof suggestion->text, "; did you mean '%s'?", suggestion->nearest);
    else if (suggestion->known[0])
        dg_format(suggestion->text, sizeof suggestion->text, "; expected one of: %s", suggestion->known);
    return suggestion->text;
}

bool dg_is_listed(const char *text, const char *list)
{
    for (dg_word word; dg_next_item(&list, &word);)
        if (dg_word_is(word, text))
            return true;
    return false;
}
