/* <adapt> with <time> */
#include "case/studies/following.h"

void dg_load_following(dg_loader *loader)
{
    static const char *const steady[] = {"goal", "marking", "fraction", "max-dofs", "refine", "anisotropic"};
    dg_case *result = loader->result;
    dg_attributes a = dg_single_element(loader, "adapt");
    if (!a.element)
        return;
    for (int i = 0; i < DG_COUNT(steady); i++)
        if (dg_attribute_text(&a, steady[i]))
            dg_attribute_fail(&a, steady[i], "this is for a steady solve, and cannot go with <time>");
    dg_follow_options *options = &result->follow;
    options->every = dg_attribute_positive(&a, "every", (double)NAN);
    if (options->every < 1e-6 * result->time.end)
        dg_attribute_fail(&a, "every", "this would be more than a million times");
    options->levels = dg_attribute_integer(&a, "levels", 0, 1, 20);
    options->tolerance = dg_attribute_positive(&a, "tolerance", 0);
    if (dg_attribute_text(&a, "indicator"))
        options->indicator = dg_attribute_bind(&a, "indicator", dg_attribute_node(&a, "indicator", true, 0));
    for (int field = result->fields.count - 1; field >= 0; field--)
        options->field = result->fields.items[field].region ? options->field : field;
    DG_EACH (loader, "show", show)
        if (dg_attribute_text(&show, "average-from"))
            dg_attribute_fail(&show, "average-from",
                              "a field can be averaged only on a mesh that stays, without <adapt>");
}

void dg_march_case(dg_run *run, const dg_time_options *options, bool starts, dg_time_progress *progress)
{
    dg_case *source = run->source;
    dg_follow_options follow = source->follow;
    if (follow.every == 0) {
        dg_march(source->problem, source->solution, options, progress, run->error);
        return;
    }
    follow.coarsest = source->first_mesh;
    follow.set_initial = starts && !source->starts_from_checkpoint && source->solution->time == 0
                             ? dg_set_initial_state
                             : NULL;
    follow.data = source;
    dg_march_adaptively(source->problem, &source->solution, options, &follow, progress, run->error);
}
