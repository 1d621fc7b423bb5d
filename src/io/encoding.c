#include "io/encoding.h"

#include "core/text.h"

#include <iconv.h>
#include <string.h>

/* The encoding that the first bytes show, or NULL. `skip` gets the length of the mark. */
static const char *marked_encoding(dg_bytes bytes, size_t *skip)
{
    static const struct {
        const char *mark, *encoding;
        size_t length;
    } marks[] = {{"\xEF\xBB\xBF", "UTF-8", 3},
                 {"\xFF\xFE\0\0", "UTF-32LE", 4},
                 {"\0\0\xFE\xFF", "UTF-32BE", 4},
                 {"\xFF\xFE", "UTF-16LE", 2},
                 {"\xFE\xFF", "UTF-16BE", 2}};
    for (int i = 0; i < DG_COUNT(marks); i++)
        if (bytes.size >= marks[i].length && memcmp(bytes.data, marks[i].mark, marks[i].length) == 0) {
            *skip = marks[i].length;
            return marks[i].encoding;
        }
    const char *c = bytes.data;
    *skip = 0;
    return bytes.size < 4                   ? NULL
           : c[0] && !c[1] && c[2] && !c[3] ? "UTF-16LE"
           : !c[0] && c[1] && !c[2] && c[3] ? "UTF-16BE"
                                            : NULL;
}

bool dg_is_marked_text(dg_bytes bytes)
{
    size_t skip = 0;
    return marked_encoding(bytes, &skip);
}

static bool is_utf8(dg_bytes bytes)
{
    size_t done = 0;
    while (done < bytes.size && dg_utf8_length(bytes.data + done))
        done += (size_t)dg_utf8_length(bytes.data + done);
    return done == bytes.size;
}

dg_bytes dg_decode_text(dg_bytes bytes, const char *declared, dg_error *error)
{
    size_t skip = 0;
    const char *encoding = marked_encoding(bytes, &skip);
    const bool untrue = !declared || strncasecmp(declared, "utf", 3) == 0 ||
                        dg_same_keyword(declared, "us-ascii") ||
                        dg_same_keyword(declared, "iso-8859-1"); /* which in practice means its superset */
    if (!encoding)
        encoding = is_utf8(bytes) ? "UTF-8" : untrue ? "WINDOWS-1252" : declared;

    char *in = bytes.data + skip;
    size_t in_left = bytes.size - skip, out_left = 3 * in_left;
    dg_bytes text = {dg_allocate((dg_index)out_left + 1, 1, error), 0};
    if (!text.data)
        return text;
    char *out = text.data;
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) {
        dg_fail(error, DG_BAD_INPUT, "the encoding '%s' is not known: save the file as UTF-8", encoding);
    } else {
        if (iconv(converter, &in, &in_left, &out, &out_left) == (size_t)-1)
            dg_fail(error, DG_BAD_INPUT, "byte %td is not valid %s: save the file as UTF-8", in - bytes.data,
                    encoding);
        iconv_close(converter);
    }
    text.size = (size_t)(out - text.data);
    if (!error->status)
        return text;
    free(text.data);
    return (dg_bytes){0};
}
