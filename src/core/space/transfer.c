/* The passage of a solution between spaces, and between ranks. */
#include "core/ranks/post.h"
#include "core/space/space.h"

#include <string.h>

/* For each cell of `mesh`, one after another, the values of that cell in `from`, or of its parent. Either may
 * be NULL on a rank that has no cells of it. The caller frees the result. */
static double *fetch(dg_communicator *communicator, const dg_solution *from, const dg_mesh *mesh,
                     bool of_parents, dg_error *error)
{
    const int offered = from ? from->space->mesh->cell_count : 0, wanted = mesh ? mesh->cell_count : 0;
    dg_index *ids = dg_allocate((dg_index)offered + wanted, sizeof *ids, error);
    for (int cell = 0; ids && cell < offered; cell++)
        ids[cell] = from->space->mesh->cells[cell].id;
    for (int cell = 0; ids && cell < wanted; cell++)
        ids[offered + cell] = of_parents ? mesh->cells[cell].parent : mesh->cells[cell].id;
    const dg_entries entries = {offered, ids, from ? from->values : NULL, from ? from->space->offsets : NULL};
    double *values = dg_look_up(communicator, &entries, wanted, ids ? ids + offered : NULL, error);
    free(ids);
    return values;
}

/* Both have the same space, and either may be NULL. */
static dg_status pass(dg_communicator *communicator, dg_solution *to, const dg_solution *from,
                      dg_error *error)
{
    double *values = fetch(communicator, from, to ? to->space->mesh : NULL, false, error);
    const double time =
        dg_reduced(communicator, DG_SUM, from && dg_rank(communicator) == 0 ? from->time : 0, error);
    if (values && to) {
        free(to->values);
        to->values = values;
        to->time = time;
        dg_solution_forget_free_modes(to);
    } else {
        free(values);
    }
    return DG_AGREE(communicator, error);
}

dg_status dg_solution_share_out(dg_solution *solution, const dg_solution *whole, dg_error *error)
{
    return pass(dg_ranks_of(solution->space), solution, whole, error);
}

dg_solution *dg_solution_collect(const dg_solution *solution, dg_error *error)
{
    dg_mesh *mesh = dg_mesh_collect(solution->space->mesh, error);
    dg_space *space = mesh ? dg_space_like(solution->space, mesh, 0, error) : NULL;
    dg_solution *whole = space ? dg_solution_create(space, error) : NULL;
    dg_space_destroy(space);
    dg_mesh_destroy(mesh);
    if (!pass(dg_ranks_of(solution->space), whole, solution, error))
        return whole;
    dg_solution_destroy(whole);
    return NULL;
}

typedef struct source {
    const dg_solution *solution;
    bool is_coarser;
    double *fetched; /* or NULL if the solution has all that is needed, and ids are positions */
} source;

/* Transfers one field to the cells of one type. */
static void transfer_cells(dg_solution *to, const source *from, int field, dg_cell_type type, dg_error *error)
{
    const dg_mesh *mesh = to->space->mesh;
    const dg_space *old = from->solution->space;
    const int new_degree = to->space->fields[field].degree, old_degree = old->fields[field].degree;
    const int common = dg_smaller(new_degree, old_degree), common_size = dg_basis_size(type, common);
    const int new_size = dg_basis_size(type, new_degree), old_size = dg_basis_size(type, old_degree);
    int in_new[DG_MAX_BASIS], in_old[DG_MAX_BASIS];
    dg_basis_subset(type, new_degree, common, in_new);
    dg_basis_subset(type, old_degree, common, in_old);
    double *to_child[DG_CELL_TYPES][DG_MAX_CHILDREN] = {{0}}, restricted[DG_MAX_BASIS];

    dg_index next = 0;
    for (int i = 0; i < mesh->cell_count; i++) {
        const dg_cell *cell = &mesh->cells[i];
        const int child = from->is_coarser ? cell->child : -1;
        const double *in = from->fetched
                               ? from->fetched + next
                               : from->solution->values + old->offsets[from->is_coarser ? cell->parent : i];
        const dg_cell_type old_type = child >= 0 ? cell->parent_type : cell->type;
        next += dg_space_type_size(old, old_type);
        if (cell->type != type)
            continue;
        if (child >= 0 && !to_child[old_type][child])
            to_child[old_type][child] = dg_basis_to_child(old_type, old_degree, child, error);
        if (error->status)
            break;
        double *out = to->values + dg_space_unknowns(to->space, i, field).first;
        in += old->components[old->first_components[field]].offsets[old_type];
        const int parent_size = dg_basis_size(old_type, old_degree);
        for (int c = 0; c < to->space->fields[field].size; c++, in += parent_size, out += new_size) {
            if (child >= 0)
                dg_basis_convert(to_child[old_type][child], old_size, parent_size, 1, in, restricted);
            memset(out, 0, (size_t)new_size * sizeof *out);
            for (int k = 0; k < common_size; k++)
                out[in_new[k]] = (child >= 0 ? restricted : in)[in_old[k]];
        }
    }
    for (int i = 0; i < DG_CELL_TYPES * DG_MAX_CHILDREN; i++)
        free(to_child[i / DG_MAX_CHILDREN][i % DG_MAX_CHILDREN]);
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
    if (dg_ranks_of(space) != dg_ranks_of(old))
        return dg_fail(error, DG_BAD_INPUT, "a solution passes only to a mesh with the same communicator");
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

    source origin = {from, .is_coarser = refined};
    if (dg_ranks_of(space) && space->mesh != old->mesh)
        origin.fetched = fetch(dg_ranks_of(space), from, space->mesh, refined, error);
    for (int field = 0; !error->status && field < space->field_count; field++)
        for (dg_cell_type type = DG_LINE; type <= DG_PYRAMID; type++)
            if (dg_references[type].dim == space->mesh->dim)
                transfer_cells(solution, &origin, field, type, error);
    free(origin.fetched);
    solution->time = from->time;
    return DG_AGREE(dg_ranks_of(space), error);
}
