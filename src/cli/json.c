#include "cli/json.h"

#include "core/text.h"

#include <math.h>

static void begin_value(json *out, const char *key)
{
    dg_file_text(out->file, out->needs_comma ? ", " : "");
    if (key) {
        dg_file_json_string(out->file, key);
        dg_file_text(out->file, ": ");
    }
    out->needs_comma = true;
}

void json_open(json *out, const char *key, const char *bracket)
{
    begin_value(out, key);
    dg_file_text(out->file, bracket);
    out->needs_comma = false;
}

void json_close(json *out, const char *bracket)
{
    dg_file_text(out->file, bracket);
    out->needs_comma = true;
}

void json_number(json *out, const char *key, double value)
{
    char text[32] = "null";
    const char *end = NULL;
    for (int digits = 15;
         isfinite(value) && digits <= 17 && (digits == 15 || dg_parse_double(text, &end) != value); digits++)
        dg_format(text, sizeof text, "%.*g", digits, value);
    begin_value(out, key);
    dg_file_text(out->file, text);
}

void json_text(json *out, const char *key, const char *text)
{
    begin_value(out, key);
    dg_file_json_string(out->file, text);
}

void json_flag(json *out, const char *key, bool value)
{
    begin_value(out, key);
    dg_file_text(out->file, value ? "true" : "false");
}
