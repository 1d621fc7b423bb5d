/* A case file as a flat list of elements with their attributes, each of which knows where it came from. */
#ifndef DG_CASE_READ_DOCUMENT_H
#define DG_CASE_READ_DOCUMENT_H

#include "io/file.h"

enum { DG_MAX_CASE_BYTES = 4 << 20, DG_MAX_ELEMENTS = 10000, DG_MAX_ATTRIBUTES = 100 };

/* Names are in lower case, and values have no spaces around them. */
typedef struct dg_setting {
    const char *name, *value;
    const char *place; /* "case.xml:7: flux", or "--set KEY" */
    bool from_outside; /* of the file */
} dg_setting;

typedef struct dg_element {
    const char *name;
    const char *place; /* "case.xml:7: <operator>" */
    DG_LIST(dg_setting) settings;
} dg_element;

typedef struct dg_document {
    const char *path;
    const char *text;                  /* in UTF-8 */
    DG_LIST(dg_element) elements;      /* the root, then its children */
    DG_LIST(const char *) assignments; /* those applied since */
    dg_arena memory;
} dg_document;

/* Free the document whether or not these fail. */
void dg_document_parse(dg_document *document, const char *path, dg_bytes bytes, dg_error *error);
void dg_document_free(dg_document *document);

/* For an element that an assignment may add if it is absent, its name in lower case; for others NULL. */
typedef const char *dg_addable(const char *name);

/* Applies "KEY=VALUE". An empty value removes the attribute. */
void dg_document_override(dg_document *document, const char *assignment, dg_addable *addable,
                          dg_error *error);

/* NULL if there is none. */
dg_setting *dg_element_find(const dg_element *element, const char *name);
dg_element *dg_document_find(const dg_document *document, const char *name);

/* Formatted text that lasts as long as the document; "" after a failure. */
const char *dg_document_format(dg_document *document, dg_error *error, const char *format, ...)
    DG_PRINTF(3, 4);

/* A copy without the spaces around it, and in lower case if it is a keyword; "" after a failure. */
const char *dg_document_word(dg_document *document, const char *text, size_t length, bool keyword,
                             dg_error *error);

#endif
