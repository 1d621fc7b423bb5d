/* Notices for cases that solve, but probably not the problem that their author means. */
#include "case/run.h"
#include "core/assembly/assembler.h"

#define ADVISE(run, ...) \
    dg_run_notify(run, dg_document_format(&(run)->source->document, (run)->error, __VA_ARGS__))

static bool has_only_given_fluxes(const dg_problem *problem)
{
    for (int i = 0; i < problem->boundaries.count; i++)
        if (problem->boundaries.items[i].condition->vtable->state)
            return false;
    return true;
}

/* The largest change from `residual` when a component's mean rises by 1 in every `stride`th cell. */
static double effect_of_shift(dg_assembler *assembler, const dg_solution *state, const double *residual,
                              int component, int stride, dg_error *error)
{
    const dg_space *space = state->space;
    const dg_index size = dg_space_size(space);
    double *u = dg_duplicate(state->values, size, sizeof *u, error),
           *shifted = dg_allocate(size, sizeof *u, error), largest = 0;
    for (int cell = 0; shifted && cell < space->mesh->cell_count; cell++)
        u[space->offsets[cell] + space->components[component].offsets[space->mesh->cells[cell].type]] +=
            space->mesh->cells[cell].id % stride == 0;
    dg_assemble_residual(assembler, state->time, u, shifted, error);
    for (dg_index i = 0; !error->status && i < size; i++)
        largest = fmax(largest, fabs(shifted[i] - residual[i]));
    free(shifted);
    free(u);
    return dg_reduced(dg_ranks_of(space), DG_MAX, largest);
}

static void look_for_free_constants(dg_run *run)
{
    const dg_solution *state = run->source->solution;
    const dg_space *space = state->space;
    dg_error failure = {0}; /* The solve will report it. */
    double *residual = dg_allocate(dg_space_size(space), sizeof *residual, &failure);
    dg_assembler *assembler = dg_assembler_create(run->source->problem, space, &failure);
    dg_assemble_residual(assembler, state->time, state->values, residual, &failure);
    for (int c = 0, named = -1; !failure.status && c < space->component_count; c++) {
        const int field = space->components[c].field;
        if (field == named)
            continue;
        const double everywhere = effect_of_shift(assembler, state, residual, c, 1, &failure);
        if (everywhere < 1e-12 * effect_of_shift(assembler, state, residual, c, 2, &failure))
            ADVISE(run,
                   "nothing fixes the constant in %s: it is arbitrary, and there is no solution unless the "
                   "sources balance the boundary fluxes",
                   space->fields[named = field].name);
    }
    dg_assembler_destroy(assembler);
    free(residual);
}

void dg_advise_before(dg_run *run)
{
    const dg_case *source = run->source;
    if (run->error->status)
        return;
    if (source->has_stored_mesh)
        dg_run_notify(run, "the checkpoint's mesh replaces the case's, which is a different one");
    if (source->lacks_gradients)
        dg_run_notify(run, "a field of degree 0 has no gradient, so its diffusion is only the penalty and "
                           "does not converge: use degree 1 or more");
    if (source->is_transient)
        return;
    if (source->uses_time)
        dg_run_notify(run, "the case has no <time>, so t is 0");
    if (has_only_given_fluxes(source->problem))
        look_for_free_constants(run);
}

/* A net flow into a closed domain meets only a trace of compressibility, and shows as a vast
 * mean pressure. */
void dg_advise_after(dg_run *run)
{
    const dg_solution *solution = run->source->solution;
    const dg_space *space = solution->space;
    for (int field = 0; !run->error->status && field < space->field_count; field++) {
        if (!dg_formulation_is_multiplier(run->source->problem->formulation, field))
            continue;
        double least = HUGE_VAL, greatest = -HUGE_VAL;
        for (int cell = 0; cell < space->mesh->cell_count; cell++) {
            const double mean = solution->values[dg_space_unknowns(space, cell, field).first];
            least = fmin(least, mean);
            greatest = fmax(greatest, mean);
        }
        least = dg_reduced(dg_ranks_of(space), DG_MIN, least);
        greatest = dg_reduced(dg_ranks_of(space), DG_MAX, greatest);
        if (fabs(least) > 1e6 * (greatest - least) && fabs(least) < 1e13 * (greatest - least))
            ADVISE(run,
                   "%s is about %.1e everywhere: if the domain is closed, more flows in than out or the "
                   "reverse, and mass is not conserved",
                   space->fields[field].name, least);
    }
}
