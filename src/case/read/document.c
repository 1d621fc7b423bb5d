/* The list of elements, and --set. */
#include "case/read/document.h"

#include "core/text.h"

#include <string.h>

void dg_document_free(dg_document *document)
{
    for (int i = 0; i < document->elements.count; i++)
        free(document->elements.items[i].settings.items);
    free(document->elements.items);
    free(document->assignments.items);
    dg_arena_free(&document->memory);
}

const char *dg_document_format(dg_document *document, dg_error *error, const char *format, ...)
{
    char text[8192];
    va_list arguments;
    va_start(arguments, format);
    dg_format_list(text, sizeof text, format, arguments);
    va_end(arguments);
    const char *copy = dg_arena_text(&document->memory, text, strlen(text), error);
    return copy ? copy : "";
}

/* The length of the space, ordinary or non-breaking, that starts at `text`, or 0. */
static size_t space_at(const char *text, size_t available)
{
    return available && strchr(" \t\r\n", *text)             ? 1
           : available > 1 && memcmp(text, "\u00A0", 2) == 0 ? 2
                                                             : 0;
}

const char *dg_document_word(dg_document *document, const char *text, size_t length, bool keyword,
                             dg_error *error)
{
    for (size_t space = space_at(text, length); space; space = space_at(text, length)) {
        text += space;
        length -= space;
    }
    for (size_t space = 1; space && length; length -= space)
        space = space_at(text + length - 1, 1)                      ? 1
                : length > 1 && space_at(text + length - 2, 2) == 2 ? 2
                                                                    : 0;
    char *copy = dg_arena_text(&document->memory, text, length, error);
    for (char *c = copy; copy && keyword && *c; c++)
        *c = (char)(*c >= 'A' && *c <= 'Z' ? *c - 'A' + 'a' : *c);
    return copy ? copy : "";
}

dg_setting *dg_element_find(const dg_element *element, const char *name)
{
    for (int i = 0; element && i < element->settings.count; i++)
        if (strcmp(element->settings.items[i].name, name) == 0)
            return &element->settings.items[i];
    return NULL;
}

dg_element *dg_document_find(const dg_document *document, const char *name)
{
    for (int i = 0; i < document->elements.count; i++)
        if (strcmp(document->elements.items[i].name, name) == 0)
            return &document->elements.items[i];
    return NULL;
}

static void remove_setting(dg_element *element, const char *name)
{
    dg_setting *old = dg_element_find(element, name);
    if (old)
        *old = element->settings.items[--element->settings.count];
}

static void assign(dg_element *element, dg_setting setting, dg_error *error)
{
    static const char *const box[] = {"cell", "cells", "lower", "upper"};
    remove_setting(element, setting.name);
    for (int i = 0; strcmp(element->name, "mesh") == 0 && strcmp(setting.name, "file") == 0 &&
                    setting.value[0] && i < DG_COUNT(box);
         i++)
        remove_setting(element, box[i]);
    if (setting.value[0])
        DG_PUSH(element->settings, setting, error);
}

/* Whether the element goes by this word: its own name, its type or the name it is given. With no attribute in
 * the key, only a let does. */
static bool goes_by(const dg_element *element, const char *word, bool lets_only, dg_suggestion *suggestion)
{
    const dg_setting *type = dg_element_find(element, "type"), *name = dg_element_find(element, "name");
    if (lets_only !=
        (strcmp(element->name, "let") == 0 && (lets_only || !dg_element_find(element, "checkpoint"))))
        return false;
    const char *usual = lets_only && name                                ? name->value
                        : type && strcmp(element->name, "operator") == 0 ? type->value
                                                                         : element->name;
    if (!strstr(suggestion->known, usual))
        dg_suggestion_offer(suggestion, usual);
    return (name && strcmp(name->value, word) == 0) ||
           (!lets_only &&
            (dg_same_keyword(element->name, word) || (type && dg_same_keyword(type->value, word))));
}

void dg_document_override(dg_document *document, const char *assignment, dg_addable *addable, dg_error *error)
{
    const char *equals = strchr(assignment, '='), *dot = equals;
    if (!equals || error->status) {
        dg_fail(error, DG_BAD_INPUT, "--set %s: expected KEY=VALUE", assignment);
        return;
    }
    const char *kept = dg_document_word(document, assignment, strlen(assignment), false, error);
    DG_PUSH(document->assignments, kept, error);
    while (dot > assignment && *dot != '.')
        dot--;
    const bool is_let = dot == assignment;
    const char *target =
        dg_document_word(document, assignment, (size_t)((is_let ? equals : dot) - assignment), false, error);
    const dg_setting setting = {
        is_let ? "value" : dg_document_word(document, dot + 1, (size_t)(equals - dot - 1), true, error),
        dg_document_word(document, equals + 1, strlen(equals + 1), false, error),
        dg_document_format(document, error, "--set %.*s", (int)(equals - assignment), assignment), true};

    const char *added = is_let ? NULL : addable(target);
    if (added && !dg_document_find(document, added))
        DG_PUSH(document->elements, ((dg_element){added, .place = setting.place}), error);
    dg_suggestion suggestion = {.unknown = target};
    bool found = false;
    for (int i = 0; i < document->elements.count; i++)
        if (goes_by(&document->elements.items[i], target, is_let, &suggestion)) {
            assign(&document->elements.items[i], setting, error);
            found = true;
        }
    if (!found)
        dg_fail(error, DG_BAD_INPUT, "%s: the case has no %s '%s'%s", setting.place,
                is_let ? "let" : "element", target, dg_suggestion_text(&suggestion));
}
