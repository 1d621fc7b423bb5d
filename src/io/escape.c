/* Encodings that keep text and bytes from being read as anything else. */
#include "core/text.h"
#include "io/file.h"

#include <string.h>

/* Writes the next character as it is and steps past it. */
static void pass_character(dg_file *file, const char **text)
{
    const int length = dg_utf8_length(*text);
    if (length)
        dg_file_write(file, *text, (size_t)length);
    else
        dg_file_text(file, "\xEF\xBF\xBD");
    *text += length ? length : 1;
}

void dg_file_markup(dg_file *file, const char *text)
{
    while (*text)
        if (strchr("<>&\"'\t\n\r", *text))
            dg_file_format(file, "&#%d;", *text++);
        else if ((unsigned char)*text < ' ')
            text++; /* XML has no way to write these. */
        else
            pass_character(file, &text);
}

void dg_file_json_string(dg_file *file, const char *text)
{
    dg_file_text(file, "\"");
    while (*text)
        if (*text == '"' || *text == '\\')
            dg_file_format(file, "\\%c", *text++);
        else if ((unsigned char)*text < ' ')
            dg_file_format(file, "\\u%04x", (unsigned)*text++);
        else
            pass_character(file, &text);
    dg_file_text(file, "\"");
}

void dg_file_csv_field(dg_file *file, const char *text)
{
    /* A spreadsheet runs a field that starts like a formula, quoted or not, unless an apostrophe
     * comes first. */
    const bool formula = *text && strchr("=+-@\t\r", *text), quoted = formula || strpbrk(text, "\",;\r\n");
    dg_file_text(file, formula ? "\"'" : quoted ? "\"" : "");
    while (*text) {
        dg_file_text(file, *text == '"' ? "\"" : "");
        pass_character(file, &text);
    }
    dg_file_text(file, quoted ? "\"" : "");
}

static void encode(const unsigned char in[3], char out[4])
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    const unsigned bits = (unsigned)in[0] << 16 | (unsigned)in[1] << 8 | in[2];
    for (int i = 0; i < 4; i++)
        out[i] = digits[bits >> (18 - 6 * i) & 63];
}

void dg_file_base64(dg_file *file, dg_base64 *state, const void *bytes, size_t size)
{
    char text[4096];
    size_t used = 0;
    for (size_t i = 0; i < size; i++) {
        state->held[state->count++] = ((const unsigned char *)bytes)[i];
        if (state->count == 3) {
            encode(state->held, text + used);
            state->count = 0;
            used += 4;
        }
        if (used == sizeof text || i + 1 == size) {
            dg_file_write(file, text, used);
            used = 0;
        }
    }
}

void dg_file_base64_end(dg_file *file, dg_base64 *state)
{
    if (!state->count)
        return;
    char text[4];
    memset(state->held + state->count, 0, (size_t)(3 - state->count));
    encode(state->held, text);
    memset(text + state->count + 1, '=', (size_t)(3 - state->count));
    dg_file_write(file, text, sizeof text);
    state->count = 0;
}
