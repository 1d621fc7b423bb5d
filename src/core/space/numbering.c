/* Gives each cell its layout, and numbers the unknowns cell by cell. */
#include "core/mesh/halo.h"
#include "core/space/space.h"

#include <string.h>

/* The given degrees, and after them those of the ghosts. The caller frees the result. */
static double *with_ghosts(const dg_space *space, const int *degrees, dg_error *error)
{
    const dg_mesh *mesh = space->mesh;
    const ptrdiff_t fields = space->field_count;
    double *all = dg_allocate(dg_cells_and_ghosts(mesh) * fields, sizeof *all, error);
    for (ptrdiff_t i = 0; !error->status && i < mesh->cell_count * fields; i++)
        all[i] = degrees[i];
    dg_fill_ghosts(mesh, (int)fields, all, error);
    return all;
}

static void add_layout(dg_space *space, dg_cell_type type, const int *degrees, dg_error *error)
{
    int *kept = dg_arena_allocate(&space->memory, space->field_count + space->component_count + 1,
                                  sizeof *kept, error);
    if (!kept)
        return;
    int *offsets = kept + space->field_count;
    memcpy(kept, degrees, (size_t)space->field_count * sizeof *kept);
    for (int c = 0; c < space->component_count; c++)
        offsets[c + 1] = offsets[c] + dg_unknowns_for(type, degrees[space->field_of[c]]);
    DG_PUSH(space->layouts, ((dg_cell_layout){type, kept, offsets}), error);
}

static int degree_on(const dg_space *space, const double *given, int cell, int field, dg_error *error)
{
    const dg_field *own = &space->fields[field];
    const dg_cell *place = &space->mesh->cells[cell];
    if (own->region && !dg_mesh_tag_in(space->mesh, false, place->tag, own->region))
        return DG_ABSENT;
    const int degree = given ? (int)given[(ptrdiff_t)cell * space->field_count + field] : own->degree;
    if (degree < 0 || degree > own->degree)
        dg_fail(error, DG_BAD_INPUT,
                "the degree of %s on cell %lld is %d, but must be from 0 to the field's, %d", own->name,
                (long long)place->id, degree, own->degree);
    return degree;
}

static void assign_layouts(dg_space *space, const double *given, dg_error *error)
{
    const dg_cell *cells = space->mesh->cells;
    dg_set keys = {0};
    int key[1 + DG_MAX_COMPONENTS], number = 0; /* the type, and then the degrees */
    for (int cell = 0; !error->status && cell < dg_cells_and_ghosts(space->mesh); cell++) {
        if (given || !cell || cells[cell].type != cells[cell - 1].type ||
            cells[cell].tag != cells[cell - 1].tag) {
            key[0] = (int)cells[cell].type;
            for (int field = 0; field < space->field_count; field++)
                key[1 + field] = degree_on(space, given, cell, field, error);
            number = dg_set_add(&keys, key, (size_t)(1 + space->field_count) * sizeof *key, error);
        }
        if (!error->status && number == space->layouts.count)
            add_layout(space, cells[cell].type, key + 1, error);
        if (error->status)
            break;
        space->layout_numbers[cell] = number;
        space->offsets[cell + 1] =
            space->offsets[cell] + space->layouts.items[number].offsets[space->component_count];
    }
    dg_set_free(&keys);
}

/* The fingerprint is a sum over the cells, so it does not depend on how they are shared out. */
static void take_census(dg_space *space, dg_error *error)
{
    enum { SIZE, LOW_BITS, HIGH_BITS, SUMS };
    const dg_mesh *mesh = space->mesh;
    double least[DG_MAX_COMPONENTS];
    for (int field = 0; field < space->field_count && !error->status; field++) {
        least[field] = space->fields[field].degree;
        for (const dg_cell_layout *own = space->layouts.items;
             own < space->layouts.items + space->layouts.count; own++)
            if (own->degrees[field] != DG_ABSENT && own->degrees[field] < least[field])
                least[field] = own->degrees[field];
    }
    uint64_t hash = 0, of_layout = 0;
    for (int cell = 0; cell < mesh->cell_count && !error->status; cell++) {
        if (!cell || space->layout_numbers[cell] != space->layout_numbers[cell - 1])
            of_layout = dg_hash(dg_layout_of(space, cell)->degrees, (size_t)space->field_count * sizeof(int));
        hash += of_layout * (2 * (uint64_t)mesh->cells[cell].id + 1);
    }
    double sums[SUMS] = {error->status ? 0 : (double)space->offsets[mesh->cell_count],
                         (double)(hash & UINT32_MAX), (double)(hash >> 32)};
    dg_reduce(mesh->communicator, DG_SUM, SUMS, sums, error);
    if (dg_reduce(mesh->communicator, DG_MIN, space->field_count, least, error))
        return;
    space->total_size = (dg_index)sums[SIZE];
    space->fingerprint = (uint64_t)sums[LOW_BITS] + ((uint64_t)sums[HIGH_BITS] << 32);
    for (int field = 0; field < space->field_count; field++)
        space->least_degrees[field] = (int)least[field];
}

void dg_number_unknowns(dg_space *space, const int *degrees, dg_error *error)
{
    const int cells = dg_cells_and_ghosts(space->mesh);
    space->field_of = dg_arena_allocate(&space->memory, space->component_count, sizeof(int), error);
    space->least_degrees = dg_arena_allocate(&space->memory, space->field_count, sizeof(int), error);
    space->layout_numbers = dg_arena_allocate(&space->memory, cells, sizeof(int), error);
    space->offsets = dg_arena_allocate(&space->memory, cells + 1, sizeof *space->offsets, error);
    for (int field = 0; !error->status && field < space->field_count; field++)
        for (int c = space->first_components[field]; c < space->first_components[field + 1]; c++)
            space->field_of[c] = field;
    double *given = degrees ? with_ghosts(space, degrees, error) : NULL;
    space->has_own_degrees = degrees;
    assign_layouts(space, given, error);
    take_census(space, error);
    free(given);
}
