/* The life of a solution, and its passage between spaces. */
#include "core/space/space.h"

#include <string.h>

dg_solution *dg_solution_create(const dg_space *space, dg_error *error)
{
    if (!space)
        dg_fail(error, DG_BAD_INPUT, "a solution needs a space");
    dg_solution *solution = dg_allocate(1, sizeof *solution, error);
    if (!solution)
        return NULL;
    solution->space = dg_space_retain(space);
    solution->values = dg_allocate(dg_space_size(space), sizeof *solution->values, error);
    if (solution->values)
        return solution;
    dg_solution_destroy(solution);
    return NULL;
}

void dg_solution_destroy(dg_solution *solution)
{
    if (!solution)
        return;
    dg_space_destroy(solution->space);
    free(solution->values);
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

/* Transfers one field on the cells of one type. */
static void transfer_cells(dg_solution *to, const dg_solution *from, int field, dg_cell_type type,
                           bool refined, dg_error *error)
{
    const dg_mesh *mesh = to->space->mesh;
    const int new_degree = to->space->fields[field].degree, old_degree = from->space->fields[field].degree;
    const int common = dg_smaller(new_degree, old_degree), common_size = dg_basis_size(type, common);
    const int new_size = dg_basis_size(type, new_degree), old_size = dg_basis_size(type, old_degree);
    int in_new[DG_MAX_BASIS], in_old[DG_MAX_BASIS];
    dg_basis_subset(type, new_degree, common, in_new);
    dg_basis_subset(type, old_degree, common, in_old);

    double *to_child[DG_MAX_CHILDREN] = {0}, restricted[DG_MAX_BASIS];
    for (int i = 0; i < mesh->cell_count; i++) {
        const int child = refined ? mesh->cells[i].child : -1;
        if (mesh->cells[i].type != type)
            continue;
        if (child >= 0 && !to_child[child])
            to_child[child] = dg_basis_to_child(type, old_degree, child, error);
        if (error->status)
            break;
        double *out = to->values + dg_space_unknowns(to->space, i, field).first;
        const double *in =
            from->values + dg_space_unknowns(from->space, refined ? mesh->cells[i].parent : i, field).first;
        for (int c = 0; c < to->space->fields[field].size; c++, in += old_size, out += new_size) {
            if (child >= 0)
                dg_basis_convert(to_child[child], old_size, 1, in, restricted);
            memset(out, 0, (size_t)new_size * sizeof *out);
            for (int k = 0; k < common_size; k++)
                out[in_new[k]] = (child >= 0 ? restricted : in)[in_old[k]];
        }
    }
    for (int child = 0; child < DG_MAX_CHILDREN; child++)
        free(to_child[child]);
}

dg_status dg_solution_transfer(dg_solution *solution, const dg_solution *from, dg_error *error)
{
    if (DG_NEED(solution && from, error) || solution == from)
        return error->status;
    const dg_space *space = solution->space, *old = from->space;
    const bool refined = space->mesh->fingerprint != old->mesh->fingerprint;
    if (refined && space->mesh->parent_fingerprint != old->mesh->fingerprint)
        return dg_fail(error, DG_BAD_INPUT,
                       "a solution passes only to the same mesh or to one refined from it");
    if (space->field_count != old->field_count)
        return dg_fail(error, DG_BAD_INPUT, "a solution with %d fields cannot pass to a space with %d",
                       old->field_count, space->field_count);
    for (int i = 0; i < space->field_count; i++) {
        const dg_variables *own = &space->fields[i].variables, *given = &old->fields[i].variables;
        if (own->physical != given->physical || own->constant != given->constant)
            return dg_fail(error, DG_BAD_INPUT, "%s is in other variables than the solution given for it",
                           space->fields[i].name);
        if (space->fields[i].size != old->fields[i].size)
            return dg_fail(error, DG_BAD_INPUT, "%s has %d components, but the solution given for it has %d",
                           space->fields[i].name, space->fields[i].size, old->fields[i].size);
    }

    for (int field = 0; field < space->field_count; field++)
        for (dg_cell_type type = DG_LINE; type <= DG_PRISM; type++)
            if (dg_references[type].dim == space->mesh->dim)
                transfer_cells(solution, from, field, type, refined, error);
    solution->time = from->time;
    return error->status;
}
