/* Writes JSON. A key is NULL inside an array. */
#ifndef DG_IO_JSON_H
#define DG_IO_JSON_H

#include "io/file.h"

typedef struct dg_json {
    dg_file *file;
    bool needs_comma;
} dg_json;

/* `bracket` is "{" or "[", and then "}" or "]". */
void dg_json_open(dg_json *out, const char *key, const char *bracket);
void dg_json_close(dg_json *out, const char *bracket);

void dg_json_number(dg_json *out, const char *key, double value); /* null unless finite */
void dg_json_text(dg_json *out, const char *key, const char *text);
void dg_json_flag(dg_json *out, const char *key, bool value);

#endif
