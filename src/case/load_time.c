/* <time>, and what <output> says of time */
#include "case/loader.h"
#include "solvers/time/integrator.h"

bool dg_captures_shocks(dg_loader *loader)
{
    dg_attributes time = dg_single_element(loader, "time"), solver = dg_single_element(loader, "solver");
    return dg_attribute_flag(&time, "shock-capturing", dg_attribute_flag(&solver, "shock-capturing", false));
}

static void load_intervals(dg_loader *loader)
{
    dg_case *result = loader->result;
    dg_time_options *time = &result->time;
    dg_attributes output = dg_single_element(loader, "output");
    static const char *const timed[] = {"every", "history-every", "checkpoint-every"};
    for (int i = 0; i < DG_COUNT(timed); i++) {
        if (!result->is_transient && dg_attribute_text(&output, timed[i]))
            dg_attribute_fail(&output, timed[i], "this needs a <time>");
        if (dg_attribute_positive(&output, timed[i], time->end) < 1e-6 * time->end)
            dg_attribute_fail(&output, timed[i], "this would be more than a million times");
    }
    /* By default frames do not break the rhythm of a fixed step. */
    const double tenth =
        time->step > 0 ? ceil(time->end / 10 / time->step - 1e-9) * time->step : time->end / 10;
    time->interval = dg_attribute_positive(&output, "every", tenth);
    result->history_interval = dg_attribute_positive(&output, "history-every", time->end / 200);
    result->checkpoint_interval = dg_attribute_positive(&output, "checkpoint-every", time->interval);
    result->writes_checkpoints = dg_attribute_flag(&output, "checkpoint", result->is_transient);
    if (result->writes_checkpoints)
        dg_check_checkpoint_budget(&output);
}

void dg_load_time(dg_loader *loader)
{
    dg_case *result = loader->result;
    dg_time_options *time = &result->time;
    dg_attributes a = dg_single_element(loader, "time");
    result->is_transient = a.element;
    if (a.element) {
        time->end = dg_attribute_positive(&a, "end", (double)NAN);
        time->method = (dg_time_method)dg_attribute_choice(
            &a, "method", (const char *const[]){"explicit", "implicit", "imex", NULL}, 0);
        time->order = dg_attribute_integer(&a, "order", 0, time->method == DG_IMEX ? 3 : 2, 5);
        time->step = dg_attribute_positive(&a, "step", 0);
        time->max_step = dg_attribute_positive(&a, "max-step", time->end / 200);
        time->cfl = dg_attribute_positive(&a, "cfl", 0);
        time->tolerance = dg_attribute_positive(&a, "tolerance", 0);
        if ((time->step > 0) + (time->cfl > 0) + (time->tolerance > 0) > 1)
            dg_attribute_fail(&a, NULL, "give only one of step, cfl and tolerance");
        if (result->is_adaptive)
            dg_attribute_fail(&a, NULL, "<adapt> is for steady problems, and cannot go with this");
        dg_check_marching(result->problem->formulation, loader->space, loader->error);
        dg_attribute_blame(&a, NULL);
    }
    load_intervals(loader);
}
