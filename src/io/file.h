/* Reading a whole file, and replacing one atomically. */
#ifndef DG_IO_FILE_H
#define DG_IO_FILE_H

#include "core/memory.h"

#include <stdio.h>

/* The bytes, with a 0 after them. */
typedef struct dg_bytes {
    char *data;
    size_t size;
} dg_bytes;

/* The caller frees the data. A file of more than `limit` bytes is refused. */
dg_bytes dg_read_file(const char *path, size_t limit, dg_error *error);

/* Creates a folder and those above it. */
dg_status dg_make_folder(const char *path, dg_error *error);

/* A file being written. After a failure, which goes to the error given at the start, writing does nothing. */
typedef struct dg_file {
    FILE *stream;
    const char *path;
    char *temporary; /* NULL for a stream that is not ours */
    dg_error *error;
} dg_file;

dg_file dg_file_begin(const char *path, dg_error *error);
dg_file dg_file_of_stream(FILE *stream, const char *name, dg_error *error);

/* Makes sure that all so far is on the disk. */
void dg_file_flush(dg_file *file);

/* Puts the file in place if the error is still clear, and else removes it. */
dg_status dg_file_end(dg_file *file);

void dg_file_write(dg_file *file, const void *bytes, size_t size);
void dg_file_text(dg_file *file, const char *text);

/* For up to 1000 characters, so text from the user goes through the functions below. Ignores the locale. */
void dg_file_format(dg_file *file, const char *format, ...) DG_PRINTF(2, 3);

/* Text for XML or HTML, in content or in an attribute; a JSON string; a field of CSV. Bytes that are not
 * UTF-8 become U+FFFD. */
void dg_file_markup(dg_file *file, const char *text);
void dg_file_json_string(dg_file *file, const char *text);
void dg_file_csv_field(dg_file *file, const char *text);

/* Base 64, of pieces that need not be multiples of three bytes. Zero it to start. */
typedef struct dg_base64 {
    unsigned char held[3];
    int count;
} dg_base64;

void dg_file_base64(dg_file *file, dg_base64 *state, const void *bytes, size_t size);
void dg_file_base64_end(dg_file *file, dg_base64 *state);

#endif
