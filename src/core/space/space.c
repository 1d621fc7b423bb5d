#include "core/space/space.h"

#include "core/text.h"

#include <string.h>

static void add_field(dg_space *space, int number, dg_field field, dg_error *error)
{
    char fallback[16] = "u";
    if (number)
        dg_append(fallback, sizeof fallback, "%d", number);
    const char *name = field.name ? field.name : fallback;
    field.name = dg_arena_text(&space->memory, name, strlen(name), error);
    field.size = field.size ? field.size : 1;
    if (field.parts && !dg_read_parts(&field, field.parts, space->mesh->dim, NULL, error))
        field.parts = dg_arena_text(&space->memory, field.parts, strlen(field.parts), error);
    if (field.region && !dg_mesh_check_tags(space->mesh, false, field.region, error))
        field.region = dg_arena_text(&space->memory, field.region, strlen(field.region), error);
    space->has_regions |= field.region != NULL;
    if (field.degree < 0 || field.degree > DG_MAX_DEGREE)
        dg_fail(error, DG_BAD_INPUT, "the degree of %s is %d, but must be from 0 to %d", name, field.degree,
                DG_MAX_DEGREE);
    if (field.size < 1 || field.size > DG_MAX_COMPONENTS - space->component_count)
        dg_fail(error, DG_BAD_INPUT,
                "the size of %s is %d, but the fields must have from 1 to %d components in all", name,
                field.size, DG_MAX_COMPONENTS);
    if (!field.variables.physical != !field.variables.unknown)
        dg_fail(error, DG_BAD_INPUT, "the change of variables of %s needs both its functions", name);
    if (error->status)
        return;
    space->fields[number] = field;
    space->component_count += field.size;
    space->first_components[number + 1] = space->component_count;
    space->degree = dg_larger(space->degree, field.degree);
}

dg_space *dg_space_build(const dg_mesh *mesh, int field_count, const dg_field *fields, const int *degrees,
                         dg_error *error)
{
    if (!mesh || !fields || field_count < 1)
        dg_fail(error, DG_BAD_INPUT, "a space needs a mesh and at least one field");
    dg_space *space = dg_allocate(1, sizeof *space, error);
    if (!space) {
        DG_AGREE(mesh ? mesh->communicator : NULL, error);
        return NULL;
    }
    atomic_init(&space->references, 1);
    space->mesh = dg_mesh_retain(mesh);
    space->field_count = field_count;
    space->fields = dg_arena_allocate(&space->memory, field_count, sizeof *space->fields, error);
    space->first_components = dg_arena_allocate(&space->memory, field_count + 1, sizeof(int), error);
    for (int i = 0; !error->status && i < field_count; i++)
        add_field(space, i, fields[i], error);
    dg_number_unknowns(space, degrees, error);
    if (!error->status)
        return space;
    dg_space_destroy(space);
    return NULL;
}

dg_space *dg_space_create(const dg_mesh *mesh, int field_count, const dg_field *fields, dg_error *error)
{
    return dg_space_build(mesh, field_count, fields, NULL, error);
}

dg_space *dg_space_with_degrees(const dg_space *space, const int *degrees, dg_error *error)
{
    if (DG_NEED(space && (degrees || !space->mesh->cell_count), error))
        return NULL;
    return dg_space_build(space->mesh, space->field_count, space->fields, degrees ? degrees : &(int){0},
                          error);
}

dg_space *dg_space_with_fields(const dg_space *space, const dg_field *fields, int raise, dg_error *error)
{
    const ptrdiff_t count = space->field_count;
    int *degrees =
        space->has_own_degrees ? dg_allocate(space->mesh->cell_count * count, sizeof *degrees, error) : NULL;
    for (int cell = 0; degrees && cell < space->mesh->cell_count; cell++)
        for (int field = 0; field < count; field++)
            degrees[cell * count + field] =
                dg_smaller(dg_larger(dg_space_degree(space, cell, field), 0) + raise, fields[field].degree);
    dg_space *result = dg_space_build(space->mesh, space->field_count, fields, degrees, error);
    free(degrees);
    return result;
}

dg_space *dg_space_raised(const dg_space *space, int raise, dg_error *error)
{
    dg_field *fields = dg_duplicate(space->fields, space->field_count, sizeof *fields, error);
    for (int i = 0; fields && i < space->field_count; i++)
        fields[i].degree += raise;
    dg_space *result = dg_space_with_fields(space, fields, raise, error);
    free(fields);
    return result;
}

dg_space *dg_space_retain(const dg_space *space)
{
    dg_space *shared = (dg_space *)space;
    atomic_fetch_add(&shared->references, 1);
    return shared;
}

void dg_space_destroy(dg_space *space)
{
    if (!space || atomic_fetch_sub(&space->references, 1) > 1)
        return;
    dg_mesh_destroy(space->mesh);
    free(space->layouts.items);
    dg_arena_free(&space->memory);
    free(space);
}

const dg_mesh *dg_space_mesh(const dg_space *space)
{
    return space->mesh;
}

const dg_field *dg_space_field(const dg_space *space, int field)
{
    return field >= 0 && field < space->field_count ? &space->fields[field] : NULL;
}

int dg_space_field_count(const dg_space *space)
{
    return space->field_count;
}

dg_index dg_space_size(const dg_space *space)
{
    return space->offsets[space->mesh->cell_count];
}

dg_index dg_space_total_size(const dg_space *space)
{
    return space->total_size;
}

int dg_space_degree(const dg_space *space, int cell, int field)
{
    return dg_layout_of(space, cell)->degrees[field];
}

dg_range dg_space_unknowns(const dg_space *space, int cell, int field)
{
    const dg_range first = dg_component_range(space, cell, space->first_components[field]);
    return (dg_range){first.first, space->fields[field].size * first.count};
}

dg_status dg_space_check_field(const dg_space *space, int field, dg_error *error)
{
    if (!dg_space_field(space, field))
        dg_fail(error, DG_BAD_INPUT, "there is no field %d: the space has %d, counted from 0", field,
                space->field_count);
    return error->status;
}

dg_space *dg_space_without_variables(const dg_space *space, dg_error *error)
{
    dg_field *fields = dg_duplicate(space->fields, space->field_count, sizeof *fields, error);
    for (int i = 0; fields && i < space->field_count; i++)
        fields[i].variables = (dg_variables){0};
    dg_space *plain = dg_space_with_fields(space, fields, 0, error);
    free(fields);
    return plain;
}

bool dg_spaces_match(const dg_space *a, const dg_space *b)
{
    if (a->mesh->fingerprint != b->mesh->fingerprint || a->fingerprint != b->fingerprint ||
        a->field_count != b->field_count)
        return false;
    for (int i = 0; i < a->field_count; i++)
        if (a->fields[i].size != b->fields[i].size || a->fields[i].degree != b->fields[i].degree)
            return false;
    return true;
}
