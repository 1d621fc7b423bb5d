#include "case/build/averaging.h"

#include <string.h>

double dg_attribute_average_from(dg_attributes *a)
{
    static const char name[] = "average-from";
    if (!dg_attribute_text(a, name))
        return HUGE_VAL;
    const double from = dg_attribute_number(a, name, 0, a->loader->error);
    dg_attributes time = dg_single_element(a->loader, "time");
    if (!time.element)
        dg_attribute_fail(a, name, "this needs a <time>");
    const double end = dg_attribute_positive(&time, "end", (double)NAN);
    if (!(from >= 0 && from < end))
        dg_attribute_fail(a, name, "this is %g, but must be at least 0 and before the end, %g", from, end);
    return from;
}

/* A sum, so the order of the attributes does not count. `words` gets the names in their values. */
static uint64_t hash_element(const dg_element *element, dg_set *words, dg_error *error)
{
    uint64_t sum = 0;
    for (int i = 0; i < element->settings.count; i++) {
        const dg_setting *own = &element->settings.items[i];
        if (strcmp(own->name, "average-from") == 0)
            continue;
        const uint64_t pair[2] = {dg_hash(own->name, strlen(own->name)),
                                  dg_hash(own->value, strlen(own->value))};
        sum += dg_hash(pair, sizeof pair);
        for (const char *c = own->value; *c; c += dg_larger(dg_name_length(c), 1))
            if (dg_name_length(c))
                dg_set_add(words, c, (size_t)dg_name_length(c), error);
    }
    return sum;
}

/* A let uses only earlier ones, so one pass backwards finds all. */
uint64_t dg_element_signature(dg_attributes *a)
{
    const dg_document *document = &a->loader->result->document;
    dg_set words = {0};
    uint64_t sum = hash_element(a->element, &words, a->loader->error);
    for (int i = document->elements.count - 1; i >= 0 && !a->loader->error->status; i--) {
        const dg_element *let = &document->elements.items[i];
        const dg_setting *name = strcmp(let->name, "let") == 0 ? dg_element_find(let, "name") : NULL;
        if (name && dg_set_find(&words, name->value, strlen(name->value)) >= 0)
            sum += hash_element(let, &words, a->loader->error);
    }
    dg_set_free(&words);
    return sum;
}
