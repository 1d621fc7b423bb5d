#include "core/space/span.h"

dg_solution *dg_solution_create(const dg_space *space, dg_error *error)
{
    if (!space)
        dg_fail(error, DG_BAD_INPUT, "a solution needs a space");
    dg_solution *solution = dg_allocate(1, sizeof *solution, error);
    if (solution)
        *solution = (dg_solution){dg_space_retain(space),
                                  .values = dg_allocate(dg_space_size(space), sizeof(double), error)};
    if (!DG_AGREE(dg_ranks_of(space), error))
        return solution;
    dg_solution_destroy(solution);
    return NULL;
}

void dg_solution_forget_free_modes(dg_solution *solution)
{
    if (solution->free_modes)
        dg_span_free(solution->free_modes);
    free(solution->free_modes);
    solution->free_modes = NULL;
}

void dg_solution_destroy(dg_solution *solution)
{
    if (!solution)
        return;
    dg_solution_forget_free_modes(solution);
    dg_space_destroy(solution->space);
    free(solution->values);
    free(solution->momenta);
    free(solution);
}

const dg_space *dg_solution_space(const dg_solution *solution)
{
    return solution->space;
}

double *dg_solution_values(const dg_solution *solution)
{
    return solution->values;
}

double dg_solution_time(const dg_solution *solution)
{
    return solution->time;
}

void dg_solution_set_time(dg_solution *solution, double time)
{
    solution->time = time;
}
