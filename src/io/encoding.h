/* Text files as editors save them. */
#ifndef DG_IO_ENCODING_H
#define DG_IO_ENCODING_H

#include "io/file.h"

/* Whether the bytes start with a byte-order mark, or look like UTF-16 without one. */
bool dg_is_marked_text(dg_bytes bytes);

/* The text in UTF-8 with no mark, for the caller to free. What the bytes show counts first: a mark, UTF-16 or
 * valid UTF-8. Else they are in the `declared` encoding, or in Windows-1252 if that is NULL or was
 * not true. */
dg_bytes dg_decode_text(dg_bytes bytes, const char *declared, dg_error *error);

#endif
