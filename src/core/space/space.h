#ifndef DG_CORE_SPACE_SPACE_H
#define DG_CORE_SPACE_SPACE_H

#include "core/mesh/mesh.h"
#include "dgfem/solution.h"

/* One scalar component of one field. Within a cell, the unknowns of the components follow each other. */
typedef struct dg_component {
    int field;
    int offsets[DG_CELL_TYPES], sizes[DG_CELL_TYPES];
} dg_component;

struct dg_space {
    atomic_int references;
    dg_mesh *mesh;
    int field_count, component_count;
    dg_field *fields;
    int *first_components; /* [field_count + 1] */
    dg_component *components;
    int degree;        /* the highest */
    dg_index *offsets; /* [cells + ghosts + 1]; a vector ends where the ghosts start */
    dg_index total_size;
    dg_arena memory;
};

struct dg_solution {
    dg_space *space;
    double *values;
    double time;
    struct dg_span *free_modes; /* what dg_solve found that the problem leaves free; or NULL */
};

dg_space *dg_space_retain(const dg_space *space);

/* The same fields on a mesh, with each degree raised by `raise`. */
dg_space *dg_space_like(const dg_space *space, const dg_mesh *mesh, int raise, dg_error *error);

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

/* The unknowns on a cell of this type. */
static inline int dg_space_type_size(const dg_space *space, dg_cell_type type)
{
    const dg_component *last = &space->components[space->component_count - 1];
    return last->offsets[type] + last->sizes[type];
}

static inline int dg_space_cell_size(const dg_space *space, int cell)
{
    return (int)(space->offsets[cell + 1] - space->offsets[cell]);
}

#endif
