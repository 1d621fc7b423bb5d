/* <adapt> */
#include "case/loader.h"

#include <string.h>

static const dg_functional *find_goal(dg_attributes *a)
{
    const dg_case *result = a->loader->result;
    dg_suggestion suggestion = {.unknown = dg_attribute_text(a, "goal")};
    for (int i = 0; suggestion.unknown && i < result->quantities.count; i++) {
        const dg_quantity *quantity = &result->quantities.items[i];
        if (!quantity->is_probe && strcmp(quantity->name, suggestion.unknown) == 0)
            return &quantity->functional;
        if (!quantity->is_probe)
            dg_suggestion_offer(&suggestion, quantity->name);
    }
    if (suggestion.unknown)
        dg_attribute_fail(a, "goal", "the case has no functional '%s'%s", suggestion.unknown,
                          dg_suggestion_text(&suggestion));
    return NULL;
}

void dg_load_adapt(dg_loader *loader)
{
    dg_attributes a = dg_single_element(loader, "adapt");
    dg_adapt_options *options = &loader->result->adapt;
    loader->result->is_adaptive = a.element;
    options->goal = find_goal(&a);
    options->marking =
        (dg_marking)dg_attribute_choice(&a, "marking", (const char *const[]){"fraction", "bulk", NULL}, 0);
    options->fraction = dg_attribute_positive(&a, "fraction", 0);
    if (options->fraction > 1)
        dg_attribute_fail(&a, "fraction", "this is %g, but can be at most 1", options->fraction);
    options->levels = dg_attribute_integer(&a, "levels", 0, 1, 40);
    options->tolerance = dg_attribute_positive(&a, "tolerance", 0);
    options->max_unknowns = (dg_index)ceil(fmin(dg_attribute_positive(&a, "max-dofs", 0), 1e18));
    if (options->tolerance > 0 && options->fraction == 1 && !options->goal)
        dg_attribute_fail(&a, "tolerance",
                          "uniform refinement without a goal makes no estimate to compare this with");
}
