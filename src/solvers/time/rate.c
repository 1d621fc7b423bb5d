/* The first velocity of an equation of order 2. A solution keeps it as the momenta
 *
 *     M^-1 dS2/dt = M^-1 (dS2/du du/dt + the change of S2 with t alone). */
#include "core/assembly/mass.h"
#include "core/traps.h"
#include "dgfem/march.h"
#include "solvers/time/inversion.h"

#include <math.h>
#include <string.h>

static void add_own_change(dg_assembler *assembler, const dg_solution *solution, double *momenta,
                           dg_error *error)
{
    const dg_index size = dg_space_size(solution->space);
    const double t = solution->time, later = t + fmax(1e-8 * fabs(t), 1e-10);
    double *storages = dg_allocate(2 * size, sizeof *storages, error);
    if (!storages)
        return;
    dg_assemble_storage(assembler, 2, t, solution->values, storages, error);
    dg_assemble_storage(assembler, 2, later, solution->values, storages + size, error);
    for (dg_index i = 0; i < size; i++)
        momenta[i] += (storages[size + i] - storages[i]) / (later - t);
    free(storages);
}

static bool has_second_order(const dg_problem *problem, int field)
{
    for (int i = 0; i < problem->storage.terms.count; i++)
        if (problem->storage.terms.items[i].field == field && problem->storage.terms.items[i].order == 2)
            return true;
    return false;
}

/* The projection of the rates, which may read the present state. The caller destroys it. */
static dg_solution *project_rates(const dg_solution *solution, const dg_problem *problem,
                                  const dg_function *rates, dg_error *error)
{
    const dg_space *space = solution->space;
    dg_solution *velocity = dg_solution_create(space, error), *scratch = dg_solution_create(space, error);
    for (int field = 0; !error->status && field < space->field_count; field++) {
        if (!dg_function_is_set(&rates[field]))
            continue;
        if (!has_second_order(problem, field))
            dg_fail(error, DG_BAD_INPUT,
                    "%s has no storage of order 2, so its first rate follows from its equation",
                    space->fields[field].name);
        dg_solution_transfer(scratch, solution, error);
        dg_solution_project(scratch, field, rates[field], error);
        for (int cell = 0; !error->status && cell < space->mesh->cell_count; cell++) {
            const dg_range range = dg_space_unknowns(space, cell, field);
            memcpy(velocity->values + range.first, scratch->values + range.first,
                   (size_t)range.count * sizeof(double));
        }
    }
    dg_solution_destroy(scratch);
    return velocity;
}

dg_status dg_solution_set_rates(dg_solution *solution, dg_problem *problem, const dg_function *rates,
                                dg_error *error)
{
    DG_WITHOUT_TRAPS;
    if (DG_NEED(solution && problem && rates, error))
        return error->status;
    const dg_space *space = solution->space;
    dg_solution *velocity = project_rates(solution, problem, rates, error);
    dg_assembler *assembler = dg_assembler_create(problem, space, error);
    dg_mass *mass = dg_mass_create(space, error);
    dg_matrix *blocks = mass ? dg_storage_blocks(assembler, (dg_step_terms){{0, 1}, .without_operator = true},
                                                 solution->time, solution->values, error)
                             : NULL;
    double *momenta = dg_allocate(dg_space_size(space), sizeof *momenta, error);
    if (!error->status) {
        dg_matrix_apply(blocks, velocity->values, momenta);
        add_own_change(assembler, solution, momenta, error);
        dg_mass_solve(mass, 1, momenta);
    }
    const bool has_failed = DG_AGREE(dg_ranks_of(space), error);
    free(has_failed ? momenta : solution->momenta);
    solution->momenta = has_failed ? solution->momenta : momenta;
    dg_matrix_destroy(blocks);
    dg_mass_destroy(mass);
    dg_assembler_destroy(assembler);
    dg_solution_destroy(velocity);
    return error->status;
}
