/* Reads the words and numbers of a mesh file, and says where a fault is. */
#ifndef DG_IO_DRAFT_SCANNER_H
#define DG_IO_DRAFT_SCANNER_H

#include "core/text.h"
#include "io/file.h"

/* After a failure every number that is read is 0. */
typedef struct dg_scanner {
    const char *path, *start, *cursor, *end;
    char section[40]; /* for messages, as the file spells it */
    bool binary;      /* for the numbers that follow */
    bool has_lines;   /* places are lines, not bytes */
    int size_bytes;   /* of a binary count */
    dg_error *error;
} dg_scanner;

/* The scanner borrows the path and the bytes. */
dg_scanner dg_scanner_of(const char *path, dg_bytes bytes, dg_error *error);

/* Fails at the cursor, or at another place in the bytes. */
void dg_scan_fail(dg_scanner *s, const char *format, ...) DG_PRINTF(2, 3);
void dg_scan_fail_at(dg_scanner *s, const char *place, const char *format, ...) DG_PRINTF(3, 4);

/* For a format that is all text: fails at the first zero byte. */
void dg_scan_expect_text(dg_scanner *s);

/* The next number, on whatever line. In binary an integer has 4 or 8 bytes. */
int64_t dg_scan_integer(dg_scanner *s, int bytes, int64_t least, int64_t greatest);
int dg_scan_int(dg_scanner *s);
int64_t dg_scan_size(dg_scanner *s); /* a count or a tag, not negative */
double dg_scan_double(dg_scanner *s);

/* Text, even in a binary file: steps past the word if it comes next; the rest of the line, trimmed. */
bool dg_scan_word(dg_scanner *s, const char *word);
dg_word dg_scan_line(dg_scanner *s);

/* The number that is all of a word of the scanner's bytes. A real one must be finite, and may have Fortran's
 * D for its E. */
int64_t dg_scan_integer_in(dg_scanner *s, dg_word word, int64_t least, int64_t greatest);
double dg_scan_double_in(dg_scanner *s, dg_word word);

/* Takes from the text, and returns trimmed, what comes before the first of the separators, or else all. */
dg_word dg_split_word(dg_word *text, const char *separators);

/* Ignores the case of ASCII letters. */
bool dg_word_starts_with(dg_word word, const char *prefix);

/* The length of a word to quote in a message. */
static inline int dg_quoted_length(dg_word word)
{
    return dg_smaller(word.length, 40);
}

#endif
