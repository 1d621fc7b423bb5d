#include "case/build/parameters.h"

#include <string.h>

static dg_varied_let *find(const dg_case *source, dg_word name)
{
    for (int i = 0; i < source->varied.count; i++)
        if (dg_word_is(name, source->varied.items[i]->parameter.name))
            return source->varied.items[i];
    return NULL;
}

static void add(dg_attributes *a, const char *attribute, dg_word word)
{
    dg_case *result = a->loader->result;
    dg_error *error = a->loader->error;
    dg_suggestion suggestion = {
        .unknown = dg_document_word(&result->document, word.start, (size_t)word.length, false, error)};
    DG_EACH (a->loader, "let", let) {
        const char *name = dg_attribute_string(&let, "name", NULL);
        dg_varied_let *own = dg_word_is(word, name) ? dg_attribute_memory(a, sizeof *own, error) : NULL;
        if (own) {
            own->parameter = (dg_parameter){(double)NAN, .name = name};
            DG_PUSH(result->varied, own, error);
            return;
        }
        dg_suggestion_offer(&suggestion, name);
    }
    dg_attribute_fail(a, attribute, "the case has no let '%s'%s", suggestion.unknown,
                      dg_suggestion_text(&suggestion));
}

void dg_list_parameters(dg_loader *loader)
{
    DG_EACH (loader, NULL, a) {
        const dg_element_kind *kind = dg_find_element_kind(loader->result->vocabulary, a.element->name);
        dg_word word;
        for (const char *list = kind && kind->lets ? dg_attribute_string(&a, kind->lets, NULL) : NULL;
             list && dg_next_item(&list, &word);)
            if (!find(loader->result, word))
                add(&a, kind->lets, word);
    }
}

dg_node *dg_node_of_let(dg_attributes *a, const char *name, dg_node *value)
{
    dg_case *result = a->loader->result;
    dg_error *error = a->loader->error;
    dg_varied_let *own = find(result, (dg_word){name, (int)strlen(name)});
    if (!own || !value)
        return value;
    double number = 0;
    if (value->uses || dg_shape_size(dg_evaluate_constant(value, 1, &number, error)) != 1 ||
        !isfinite(number))
        dg_attribute_fail(a, "value", "a study varies %s, so it must be one number, the same everywhere",
                          name);
    for (int i = 0; i < result->varied.count; i++)
        if (dg_find_parameter(value, &result->varied.items[i]->parameter, false, error))
            dg_attribute_fail(a, "value",
                              "a study varies both %s and %s, so one cannot follow from the other", name,
                              result->varied.items[i]->parameter.name);
    if (isnan(own->parameter.value))
        own->parameter.value = number;
    return dg_program_node(&result->program,
                           (dg_node){DG_NODE_PARAMETER, .detail = &own->parameter, .origin = value->origin},
                           error);
}

dg_parameter_list dg_attribute_parameters(dg_attributes *a, const char *name, bool is_differentiated)
{
    const dg_case *result = a->loader->result;
    dg_parameter_list found = {
        0, (dg_parameter **)dg_attribute_memory(a, (size_t)result->varied.count * sizeof(dg_parameter *),
                                                a->loader->error)};
    dg_word word;
    for (const char *list = dg_attribute_string(a, name, NULL);
         !a->loader->error->status && dg_next_item(&list, &word);) {
        dg_varied_let *let = find(result, word);
        for (int i = 0; i < found.count; i++)
            if (found.items[i] == &let->parameter)
                dg_attribute_fail(a, name, "this names %s twice", let->parameter.name);
        if (is_differentiated && let->jump)
            dg_attribute_fail(a, name,
                              "there is no derivative by %s, since it moves a jump or a selection at %s: "
                              "smooth that, write a kink with min or max, or move the mesh by its mapping",
                              let->parameter.name, let->jump);
        if (let->shapes_mesh && (result->has_stored_mesh || dg_document_find(&result->document, "adapt")))
            dg_attribute_fail(a, name, "%s shapes the mesh, which a stored or adapted one cannot follow",
                              let->parameter.name);
        if (!a->loader->error->status)
            found.items[found.count++] = &let->parameter;
    }
    if (!found.count)
        dg_attribute_fail(a, name, "this names no let");
    return found;
}
