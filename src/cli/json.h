/* Writes JSON. A key is NULL inside an array. */
#ifndef DG_CLI_JSON_H
#define DG_CLI_JSON_H

#include "io/file.h"

typedef struct json {
    dg_file *file;
    bool needs_comma;
} json;

/* `bracket` is "{" or "[", and then "}" or "]". */
void json_open(json *out, const char *key, const char *bracket);
void json_close(json *out, const char *bracket);

void json_number(json *out, const char *key, double value); /* null unless finite */
void json_text(json *out, const char *key, const char *text);
void json_flag(json *out, const char *key, bool value);

#endif
