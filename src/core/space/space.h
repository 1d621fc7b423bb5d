#ifndef DG_CORE_SPACE_SPACE_H
#define DG_CORE_SPACE_SPACE_H

#include "core/mesh/mesh.h"
#include "dgfem/solution.h"

/* The unknowns of a cell. A component is one scalar of one field, and the unknowns of the components follow
 * each other. Cells share a layout if they have the same type and degrees. */
typedef struct dg_cell_layout {
    dg_cell_type type;
    const int *degrees; /* by field; DG_ABSENT for one that has no unknowns here */
    const int *offsets; /* [components + 1] */
} dg_cell_layout;

struct dg_space {
    atomic_int references;
    dg_mesh *mesh;
    int field_count, component_count;
    dg_field *fields;
    int *first_components; /* [field_count + 1] */
    int *field_of;         /* by component */
    int degree;            /* the highest */
    dg_index *offsets;     /* [cells + ghosts + 1]; a vector ends where the ghosts start */
    DG_LIST(dg_cell_layout) layouts;
    int *layout_numbers; /* by cell and ghost */

    /* Of the whole mesh. */
    dg_index total_size;
    bool has_own_degrees; /* from dg_space_with_degrees */
    bool has_regions;     /* some field has one */
    int *least_degrees;   /* by field, where it is present */
    uint64_t fingerprint; /* of the degrees of all cells */
    dg_arena memory;
};

struct dg_solution {
    dg_space *space;
    double *values;
    double time;
    double
        *momenta; /* the time derivative of the storage of order 2, projected to the space; NULL for zero */
    struct dg_span *free_modes; /* what dg_solve found that the problem leaves free; or NULL */
};

dg_space *dg_space_retain(const dg_space *space);

/* dg_space_create, with degrees as for dg_space_with_degrees, or NULL on all ranks. */
dg_space *dg_space_build(const dg_mesh *mesh, int field_count, const dg_field *fields, const int *degrees,
                         dg_error *error);

/* The same mesh with other fields in their place. Each cell keeps its degrees, plus `raise`, as far as those
 * of the fields allow. */
dg_space *dg_space_with_fields(const dg_space *space, const dg_field *fields, int raise, dg_error *error);

/* The same fields without their changes of variables. */
dg_space *dg_space_without_variables(const dg_space *space, dg_error *error);

/* The same fields with each degree raised by `raise`. */
dg_space *dg_space_raised(const dg_space *space, int raise, dg_error *error);

/* From transfer.c: the same fields on a mesh that was refined from the space's. Children take their parent's
 * degrees. */
dg_space *dg_space_refined(const dg_space *space, const dg_mesh *mesh, dg_error *error);

/* Also from there, and collective: the space that the first rank holds alone, with these fields, on the
 * pieces of its mesh. The other ranks give NULL for `whole`. */
dg_space *dg_space_share_out(const dg_space *whole, const dg_mesh *mesh, int field_count,
                             const dg_field *fields, dg_error *error);

/* From numbering.c, for dg_space_build: sets the layouts, the offsets and what is known of the whole mesh. */
void dg_number_unknowns(dg_space *space, const int *degrees, dg_error *error);

/* Fails unless the space has this field. */
dg_status dg_space_check_field(const dg_space *space, int field, dg_error *error);

/* From parts.c: marks the components of a field at which a vector starts, by the words of dg_field.parts. The
 * marks may be NULL. */
dg_status dg_read_parts(const dg_field *field, const char *parts, int dim, bool *starts_vector,
                        dg_error *error);

/* The same for a field of a space, with what its operator says, which may be NULL. */
dg_status dg_find_vectors(const dg_space *space, int field, const char *operator_parts, bool *starts_vector,
                          dg_error *error);

/* Whether they have the same mesh, however it is shared out, and the same unknowns on each cell. */
bool dg_spaces_match(const dg_space *a, const dg_space *b);

/* Call it on giving the solution other values. */
void dg_solution_forget_free_modes(dg_solution *solution);

/* Sets the values and the time from a solution in the same space that the first rank holds alone. The other
 * ranks give NULL. It meets even after a failure. */
dg_status dg_solution_share_out(dg_solution *solution, const dg_solution *whole, dg_error *error);

/* The whole solution on the first rank, as if it were alone, and NULL on the others. */
dg_solution *dg_solution_collect(const dg_solution *solution, dg_error *error);

/* Accepts NULL, as a coarse matrix has. */
static inline dg_communicator *dg_ranks_of(const dg_space *space)
{
    return space ? space->mesh->communicator : NULL;
}

static inline const dg_cell_layout *dg_layout_of(const dg_space *space, int cell)
{
    return &space->layouts.items[space->layout_numbers[cell]];
}

static inline int dg_component_size(const dg_cell_layout *layout, int component)
{
    return layout->offsets[component + 1] - layout->offsets[component];
}

/* The unknowns of one component on a cell. If there are any, the first is that of the constant. */
static inline dg_range dg_component_range(const dg_space *space, int cell, int component)
{
    const dg_cell_layout *layout = dg_layout_of(space, cell);
    return (dg_range){space->offsets[cell] + layout->offsets[component],
                      dg_component_size(layout, component)};
}

static inline bool dg_is_present(const dg_space *space, int cell, int field)
{
    return dg_layout_of(space, cell)->degrees[field] != DG_ABSENT;
}

/* The size of a basis, or 0 for DG_ABSENT. */
static inline int dg_unknowns_for(dg_cell_type type, int degree)
{
    return degree == DG_ABSENT ? 0 : dg_basis_size(type, degree);
}

static inline int dg_space_cell_size(const dg_space *space, int cell)
{
    return (int)(space->offsets[cell + 1] - space->offsets[cell]);
}

#endif
