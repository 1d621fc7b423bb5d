/* Text: numbers that ignore the program's locale, lists with commas, and near misses. */
#ifndef DG_CORE_TEXT_H
#define DG_CORE_TEXT_H

#include "dgfem/api.h"

#include <stdarg.h>

/* snprintf, vsnprintf and strtod, always with a decimal point. */
void dg_format(char *text, size_t size, const char *format, ...) DG_PRINTF(3, 4);
void dg_format_list(char *text, size_t size, const char *format, va_list arguments) DG_PRINTF(3, 0);
double dg_parse_double(const char *text, const char **end);

/* Formats onto the end of `text`, as far as `size` allows. */
void dg_append(char *text, size_t size, const char *format, ...) DG_PRINTF(3, 4);

/* Writes "(x, y)" and returns the text. */
typedef struct dg_point_text {
    char text[96];
} dg_point_text;
const char *dg_format_point(dg_point_text *buffer, int dim, const double *x);

/* A piece of a longer string. */
typedef struct dg_word {
    const char *start;
    int length;
} dg_word;

/* Steps `*list` past its next item, which `word` gets without the spaces around it. False at the end. */
bool dg_next_item(const char **list, dg_word *word);
bool dg_word_is(dg_word word, const char *text);
bool dg_is_listed(const char *text, const char *list);

/* The bytes in the UTF-8 character that starts here, or 0 if none does. */
int dg_utf8_length(const char *text);

/* Equality, but for the case of ASCII letters. */
bool dg_same_keyword(const char *a, const char *b);
bool dg_word_is_keyword(dg_word word, const char *text);

/* Collects the valid words, to explain an unknown one. Set `unknown` and zero the rest. */
typedef struct dg_suggestion {
    const char *unknown;
    char nearest[64];
    int distance;
    char known[400];
    char text[480];
} dg_suggestion;

void dg_suggestion_offer(dg_suggestion *suggestion, const char *candidate);

/* "; did you mean 'x'?", or else "; expected one of: a, b", or else "". */
const char *dg_suggestion_text(dg_suggestion *suggestion);

#endif
