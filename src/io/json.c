#include "io/json.h"

#include "core/text.h"

#include <math.h>

static void begin_value(dg_json *out, const char *key)
{
    dg_file_text(out->file, out->needs_comma ? ", " : "");
    if (key) {
        dg_file_json_string(out->file, key);
        dg_file_text(out->file, ": ");
    }
    out->needs_comma = true;
}

void dg_json_open(dg_json *out, const char *key, const char *bracket)
{
    begin_value(out, key);
    dg_file_text(out->file, bracket);
    out->needs_comma = false;
}

void dg_json_close(dg_json *out, const char *bracket)
{
    dg_file_text(out->file, bracket);
    out->needs_comma = true;
}

void dg_json_number(dg_json *out, const char *key, double value)
{
    char text[32] = "null";
    const char *end = NULL;
    for (int digits = 15;
         isfinite(value) && digits <= 17 && (digits == 15 || dg_parse_double(text, &end) != value); digits++)
        dg_format(text, sizeof text, "%.*g", digits, value);
    begin_value(out, key);
    dg_file_text(out->file, text);
}

void dg_json_text(dg_json *out, const char *key, const char *text)
{
    begin_value(out, key);
    dg_file_json_string(out->file, text);
}

void dg_json_flag(dg_json *out, const char *key, bool value)
{
    begin_value(out, key);
    dg_file_text(out->file, value ? "true" : "false");
}
