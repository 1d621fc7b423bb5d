/* Reads a document with libxml2's SAX interface. A DOCTYPE is refused, so no entity is ever defined or
 * fetched. */
#include "case/read/document.h"
#include "core/text.h"
#include "io/encoding.h"

#include <libxml/parser.h>
#include <libxml/parserInternals.h>
#include <pthread.h>
#include <string.h>

typedef struct reader {
    dg_document *document;
    xmlParserCtxt *parser;
    int skipped_lines, depth;
    dg_error *error;
} reader;

/* The line of a place before the parser's. */
static int line_of(const reader *r, const xmlChar *place)
{
    int line = r->parser->input->line + r->skipped_lines;
    for (const xmlChar *c = place; c < r->parser->input->cur; c++)
        line -= *c == '\n';
    return line;
}

static void refuse(reader *r, const char *cause)
{
    dg_fail(r->error, DG_BAD_INPUT, "%s:%d: %s", r->document->path, line_of(r, r->parser->input->cur), cause);
    xmlStopParser(r->parser);
}

/* Where an attribute starts within its tag, which the parser has just read. */
static const xmlChar *find_attribute(const reader *r, const xmlChar *tag, const char *name)
{
    const size_t length = strlen(name);
    xmlChar quote = 0;
    for (const xmlChar *c = tag + 1; c + length < r->parser->input->cur; c++) {
        if (!quote && c[-1] <= ' ' && memcmp(c, name, length) == 0 && (c[length] == '=' || c[length] <= ' '))
            return c;
        quote = *c == quote ? 0 : !quote && (*c == '"' || *c == '\'') ? *c : quote;
    }
    return tag;
}

static void on_start(void *data, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri,
                     int namespace_count, const xmlChar **namespaces, int count, int defaulted,
                     const xmlChar **attributes)
{
    (void)prefix, (void)uri, (void)namespace_count, (void)namespaces, (void)defaulted;
    reader *r = data;
    dg_document *document = r->document;
    if (++r->depth > 2 || document->elements.count >= DG_MAX_ELEMENTS || count > DG_MAX_ATTRIBUTES) {
        refuse(r, r->depth > 2
                      ? "elements do not nest below <case>: does the one before lack its closing '/>'?"
                      : "the case has more than 10000 elements, or one with more than 100 attributes");
        return;
    }
    const xmlChar *tag = r->parser->input->cur;
    while (tag > r->parser->input->base && *tag != '<')
        tag--;
    dg_element element = {
        .name = dg_document_word(document, (const char *)name, (size_t)xmlStrlen(name), true, r->error)};
    element.place =
        dg_document_format(document, r->error, "%s:%d: <%s>", document->path, line_of(r, tag), element.name);
    /* name, prefix, URI, value and its end */
    for (const xmlChar **a = attributes; count > 0; count--, a += 5) {
        if (a[1])
            continue; /* It is for another program, as xsi:noNamespaceSchemaLocation is. */
        dg_setting setting = {
            .name = dg_document_word(document, (const char *)a[0], (size_t)xmlStrlen(a[0]), true, r->error),
            .value = dg_document_word(document, (const char *)a[3], (size_t)(a[4] - a[3]), false, r->error)};
        setting.place =
            dg_document_format(document, r->error, "%s:%d: %s", document->path,
                               line_of(r, find_attribute(r, tag, (const char *)a[0])), setting.name);
        if (dg_element_find(&element, setting.name))
            dg_fail(r->error, DG_BAD_INPUT, "%s: the attribute is given twice", setting.place);
        DG_PUSH(element.settings, setting, r->error);
    }
    if (!DG_PUSH(document->elements, element, r->error))
        free(element.settings.items);
}

static void on_end(void *data, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri)
{
    (void)name, (void)prefix, (void)uri;
    ((reader *)data)->depth--;
}

static void on_text(void *data, const xmlChar *text, int length)
{
    reader *r = data;
    const char *words = dg_document_word(r->document, (const char *)text, (size_t)length, false, r->error);
    if (words[0])
        refuse(r, dg_document_format(r->document, r->error,
                                     "stray text '%.*s': values go in attributes, and remarks in <!-- -->",
                                     dg_smaller((int)strcspn(words, "\r\n"), 40), words));
}

static void on_doctype(void *data, const xmlChar *name, const xmlChar *external, const xmlChar *system)
{
    (void)name, (void)external, (void)system;
    refuse(data, "a case file cannot have a DOCTYPE or entities: use <let>");
}

#if LIBXML_VERSION >= 21200
typedef const xmlError reported_error;
#else
typedef xmlError reported_error;
#endif

static void on_error(void *data, reported_error *fault)
{
    reader *r = data;
    if (fault->level < XML_ERR_ERROR)
        return;
    const char *here = r->parser->input ? (const char *)r->parser->input->cur : "",
               *message = fault->message ? fault->message : "";
    const bool curly = strncmp(here, "\xE2\x80", 2) == 0 && (here[2] & 0xF8) == 0x98;
    const char *advice = curly ? " (this is a typographic quote: write \")"
                         : fault->code == XML_ERR_LT_IN_ATTRIBUTE
                             ? " (write &lt; for <, or look for a missing or typographic closing quote)"
                         : strncmp(here, "\u00A0", 2) == 0 ? " (this is a non-breaking space)"
                                                           : "";
    dg_fail(r->error, fault->code == XML_ERR_NO_MEMORY ? DG_OUT_OF_MEMORY : DG_BAD_INPUT,
            "%s:%d: malformed XML: %.*s%s", r->document->path, fault->line + r->skipped_lines,
            (int)strcspn(message, "\n"), message, advice);
}

/* The encoding that the XML declaration names, or NULL. */
static const char *declared_encoding(dg_bytes bytes, char *name, size_t size)
{
    const char *end = strstr(bytes.data, "?>"), *key = strstr(bytes.data, "encoding");
    const char *quote = key && key < end ? strpbrk(key, "\"'") : NULL;
    if (!quote)
        return NULL;
    dg_format(name, size, "%.*s", (int)strcspn(quote + 1, "\"'"), quote + 1);
    return name;
}

static void parse(reader *r, const char *text, size_t size)
{
    for (; size && strchr(" \t\r\n", *text); text++, size--) /* XML allows nothing before the declaration. */
        r->skipped_lines += *text == '\n';
    if (!size) {
        dg_fail(r->error, DG_BAD_INPUT, "%s:1: the file is empty", r->document->path);
        return;
    }
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, xmlInitParser);
    r->parser = xmlCreateMemoryParserCtxt(text, (int)size);
    if (!r->parser) {
        dg_fail(r->error, DG_OUT_OF_MEMORY, "out of memory while reading XML");
        return;
    }
    xmlCtxtUseOptions(r->parser, XML_PARSE_NONET | XML_PARSE_NOENT | XML_PARSE_IGNORE_ENC);
    *r->parser->sax = (xmlSAXHandler){.initialized = XML_SAX2_MAGIC,
                                      .startElementNs = on_start,
                                      .endElementNs = on_end,
                                      .characters = on_text,
                                      .cdataBlock = on_text,
                                      .internalSubset = on_doctype,
                                      .serror = on_error};
    r->parser->userData = r;
    if (xmlParseDocument(r->parser) != 0 || !r->document->elements.count)
        dg_fail(r->error, DG_BAD_INPUT, "%s: malformed XML", r->document->path);
    xmlFreeDoc(r->parser->myDoc);
    xmlFreeParserCtxt(r->parser);
}

void dg_document_parse(dg_document *document, const char *path, dg_bytes bytes, dg_error *error)
{
    if (error->status)
        return;
    char encoding[48];
    const dg_bytes text = dg_decode_text(bytes, declared_encoding(bytes, encoding, sizeof encoding), error);
    if (text.data && strlen(text.data) != text.size)
        dg_fail(error, DG_BAD_INPUT, "this is not a text file");
    dg_error_context(error, "%s", path);
    document->path = dg_arena_text(&document->memory, path, strlen(path), error);
    document->text = dg_arena_text(&document->memory, text.data, text.size, error);
    free(text.data);
    if (document->text)
        parse(&(reader){document, .error = error}, document->text, text.size);
}
