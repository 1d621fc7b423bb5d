#include "solvers/adaptive/next_space.h"

#include <string.h>

/* On the same mesh. Each field's degree becomes the highest that it has on a cell. */
static dg_space *with_raises(const dg_space *space, const int *raises, dg_error *error)
{
    const ptrdiff_t count = space->field_count;
    dg_field *fields = dg_duplicate(space->fields, count, sizeof *fields, error);
    int *degrees = dg_allocate(space->mesh->cell_count * count, sizeof *degrees, error);
    for (int field = 0; field < count; field++) {
        int highest = 0;
        for (int cell = 0; degrees && cell < space->mesh->cell_count; cell++)
            if (dg_is_present(space, cell, field)) {
                degrees[cell * count + field] = dg_space_degree(space, cell, field) + raises[cell];
                highest = dg_larger(highest, degrees[cell * count + field]);
            }
        highest = (int)dg_reduced(dg_ranks_of(space), DG_MAX, highest, error);
        if (!error->status)
            fields[field].degree = highest;
    }
    dg_space *raised =
        error->status ? NULL : dg_space_build(space->mesh, space->field_count, fields, degrees, error);
    free(fields);
    free(degrees);
    return raised;
}

/* The children of the unmapped cells, mapped. They take their regions and their axis from the mapped ones. */
static dg_mesh *split_and_map(const dg_mesh *mesh, const dg_refinement *plan, const dg_adapt_options *options,
                              dg_mesh **unmapped, dg_error *error)
{
    dg_mesh *flat = dg_mesh_copy(mesh, (*unmapped)->degree, error);
    if (DG_AGREE(mesh->communicator, error)) {
        dg_mesh_destroy(flat);
        return NULL;
    }
    memcpy(flat->geometry, (*unmapped)->geometry, (size_t)flat->geometry_size * sizeof(double));
    flat->is_revolved = false;
    flat->total_cells = mesh->total_cells;
    flat->fingerprint = mesh->fingerprint;
    dg_mesh_destroy(*unmapped);
    *unmapped = dg_mesh_split(flat, plan, error);
    dg_mesh_destroy(flat);
    dg_mesh *mapped = dg_mesh_curve(*unmapped, mesh->degree, options->mapping, options->mapping_data, error);
    if (error->status == DG_BAD_INPUT)
        dg_error_context(error, "where the children follow the mesh's mapping");
    if (!mesh->is_revolved)
        return mapped;
    dg_mesh *body = dg_mesh_revolve(mapped, 1 - mesh->radial, error);
    dg_mesh_destroy(mapped);
    return body;
}

dg_space *dg_next_space(const dg_space *space, const dg_marks *marks, const dg_adapt_options *options,
                        dg_mesh **unmapped, dg_error *error)
{
    const bool has_degrees = options->refining != DG_REFINE_H;
    dg_space *raised = has_degrees ? with_raises(space, marks->raises, error) : dg_space_retain(space);
    int *loads = has_degrees ? dg_allocate(space->mesh->cell_count, sizeof *loads, error) : NULL;
    for (int cell = 0; loads && cell < space->mesh->cell_count; cell++)
        loads[cell] = dg_space_cell_size(raised, cell);
    dg_refinement plan = marks->refinement;
    plan.loads = loads;
    dg_mesh *mesh = *unmapped ? split_and_map(space->mesh, &plan, options, unmapped, error)
                              : dg_mesh_split(space->mesh, &plan, error);
    dg_space *next = mesh ? dg_space_refined(raised, mesh, error) : NULL;
    dg_mesh_destroy(mesh);
    dg_space_destroy(raised);
    free(loads);
    return next;
}
