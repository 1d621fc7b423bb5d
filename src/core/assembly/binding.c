#include "core/assembly/binding.h"

#include "core/assembly/selection.h"
#include "core/text.h"

#include <string.h>

/* What one field has on each half. */
typedef struct field_binding {
    const dg_bc **conditions, **laws;
    bool *is_wall; /* by face: a condition has named it */
} field_binding;

typedef struct binder {
    const dg_problem *problem;
    const dg_space *space;
    field_binding *fields;
    dg_conditions result;
    dg_set keys;
    dg_error *error;
} binder;

static void refuse_face(const binder *b, int half, int field, const char *fault)
{
    const dg_mesh *mesh = b->space->mesh;
    const dg_mesh_face *face = dg_face_of_half(mesh, half);
    double x[3];
    dg_point_text place;
    char tag[128] = "";
    dg_face_centre(mesh, face, x);
    const char *name = dg_mesh_tag_name(mesh, true, face->tag);
    if (name)
        dg_format(tag, sizeof tag, ", on '%s',", name);
    else if (face->tag)
        dg_format(tag, sizeof tag, ", with tag %d,", face->tag);
    dg_fail(b->error, DG_BAD_INPUT, "the %s face at %s%s %s for %s",
            dg_on_boundary(face) ? "boundary" : "interior", dg_format_point(&place, mesh->dim, x), tag, fault,
            b->space->fields[field].name);
}

/* ---- What each field has on each half ---- */

/* Laws, and the conditions that make walls of interior faces. */
static void bind_named_faces(const binder *b, const dg_boundary *boundary)
{
    const dg_mesh *mesh = b->space->mesh;
    const field_binding *own = &b->fields[boundary->field];
    bool *chosen = dg_select_halves(b->space, boundary->field, &boundary->faces, NULL, b->error);
    for (int half = 0; chosen && half < dg_half_count(mesh); half++) {
        if (!chosen[half])
            continue;
        if (!boundary->is_interface)
            own->is_wall[half % mesh->faces.count] |=
                dg_is_present(b->space, dg_cell_of_half(mesh, half), boundary->field);
        else if (dg_on_boundary(dg_face_of_half(mesh, half)))
            refuse_face(b, half, boundary->field, "has no other side, and cannot be an interface");
        else if (!own->laws[half])
            own->laws[half] = boundary->condition;
    }
    free(chosen);
}

/* The first match wins. */
static void bind_condition(const binder *b, const dg_boundary *boundary)
{
    const field_binding *own = &b->fields[boundary->field];
    bool *chosen = dg_select_halves(b->space, boundary->field, &boundary->faces, own->is_wall, b->error);
    for (int half = 0; chosen && half < dg_half_count(b->space->mesh); half++)
        if (chosen[half] && !own->conditions[half])
            own->conditions[half] = boundary->condition;
    free(chosen);
}

static void bind_fields(const binder *b)
{
    const dg_boundary *first = b->problem->boundaries.items;
    const int count = b->problem->boundaries.count;
    for (int i = 0; !b->error->status && i < count; i++) {
        dg_bc *condition = first[i].condition;
        if (!dg_space_check_field(b->space, first[i].field, b->error) && condition->vtable->prepare)
            condition->vtable->prepare(condition, b->problem->formulation, b->space, first[i].field,
                                       b->error);
        if (!b->error->status && dg_selects_by_name(&first[i].faces))
            bind_named_faces(b, &first[i]);
    }
    for (int takes_the_rest = 0; takes_the_rest < 2; takes_the_rest++)
        for (int i = 0; !b->error->status && i < count; i++)
            if (!first[i].is_interface && dg_selects_all(&first[i].faces) == takes_the_rest)
                bind_condition(b, &first[i]);
}

/* ---- Groups ---- */

/* The rules of all fields, and then their conditions. */
typedef struct group_key {
    size_t size;
    dg_field_rule *fields;
    const dg_bc **conditions;
} group_key;

static int find_group(binder *b, const group_key *key)
{
    const int count = b->space->field_count, group = dg_set_add(&b->keys, key->fields, key->size, b->error);
    dg_field_rule *kept =
        group == b->result.rules.count ? dg_arena_allocate(&b->result.memory, 1, key->size, b->error) : NULL;
    if (kept) {
        memcpy(kept, key->fields, key->size);
        dg_face_rules rules = {(const dg_bc *const *)(kept + count), .fields = kept};
        for (int field = 0; field < count; field++)
            rules.any_idle |= kept[field].is_idle;
        DG_PUSH(b->result.rules, rules, b->error);
    }
    return group;
}

static bool has_law(const binder *b, int face, int field)
{
    return b->fields[field].laws[face] || b->fields[field].laws[dg_half(b->space->mesh, face, 1)];
}

/* Whether the scheme does not join the two sides. */
static bool is_cut(const binder *b, int face, int field)
{
    const int *cells = b->space->mesh->faces.items[face].cells;
    return cells[1] < 0 || b->fields[field].is_wall[face] || has_law(b, face, field) ||
           dg_is_present(b->space, cells[0], field) != dg_is_present(b->space, cells[1], field);
}

static int group_of_interior_face(binder *b, int face, const group_key *key)
{
    memset(key->fields, 0, key->size);
    for (int field = 0; field < b->space->field_count; field++) {
        key->fields[field].is_idle = is_cut(b, face, field);
        for (int side = 0; side < 2; side++)
            key->fields[field].laws[side] = b->fields[field].laws[dg_half(b->space->mesh, face, side)];
        if (has_law(b, face, field) && b->fields[field].is_wall[face])
            refuse_face(b, face, field, "has both a boundary condition and an interface");
    }
    return find_group(b, key);
}

static int group_of_half(binder *b, int half, const group_key *key)
{
    const dg_mesh *mesh = b->space->mesh;
    const int face = half % mesh->faces.count, cell = dg_cell_of_half(mesh, half);
    if (cell < 0 || dg_lies_on_axis(mesh, &mesh->faces.items[face]))
        return -1;
    bool any_ends = false;
    memset(key->fields, 0, key->size);
    for (int field = 0; field < b->space->field_count; field++) {
        const bool is_present = dg_is_present(b->space, cell, field);
        const bool ends = is_present && is_cut(b, face, field) && !has_law(b, face, field);
        key->fields[field].is_idle = is_present && !ends;
        key->conditions[field] = ends ? b->fields[field].conditions[half] : NULL;
        any_ends |= ends;
        if (ends && !key->conditions[field] && !dg_formulation_is_multiplier(b->problem->formulation, field))
            refuse_face(b, half, field,
                        dg_on_boundary(&mesh->faces.items[face])
                            ? "has no condition"
                            : "ends a region or is a wall, and has no condition");
    }
    return any_ends ? find_group(b, key) : -1;
}

/* Most interior faces are plain. They have the first group. */
static bool is_plain(const binder *b, int face)
{
    for (int field = 0; field < b->space->field_count; field++)
        if (is_cut(b, face, field))
            return false;
    return true;
}

static void form_groups(binder *b, dg_arena *scratch)
{
    const dg_mesh *mesh = b->space->mesh;
    const size_t count = (size_t)b->space->field_count;
    group_key key = {.size = count * (sizeof(dg_field_rule) + sizeof(dg_bc *))};
    key.fields = dg_arena_allocate(scratch, 1, key.size, b->error);
    if (!key.fields)
        return;
    key.conditions = (const dg_bc **)(key.fields + count);
    const int plain = find_group(b, &key);
    for (int face = 0; !b->error->status && face < mesh->faces.count; face++) {
        const bool is_simple = is_plain(b, face);
        b->result.interior_groups[face] = is_simple || dg_on_boundary(&mesh->faces.items[face])
                                              ? plain
                                              : group_of_interior_face(b, face, &key);
        for (int side = 0; side < 2; side++)
            b->result.groups[dg_half(mesh, face, side)] =
                is_simple ? -1 : group_of_half(b, dg_half(mesh, face, side), &key);
    }
}

dg_conditions dg_problem_bind(dg_problem *problem, const dg_space *space, dg_error *error)
{
    const dg_mesh *mesh = space->mesh;
    const int halves = dg_half_count(mesh);
    dg_formulation_prepare(problem->formulation, space, error);
    problem->storage.formulation = problem->formulation;
    for (int i = 0; i < problem->storage.terms.count; i++) {
        const dg_storage_term *term = &problem->storage.terms.items[i];
        if (!dg_space_check_field(space, term->field, error) && term->regions)
            dg_mesh_check_tags(mesh, false, term->regions, error);
    }
    dg_arena scratch = {0};
    binder b = {problem, space, dg_arena_allocate(&scratch, space->field_count, sizeof *b.fields, error),
                .error = error};
    for (int field = 0; !error->status && field < space->field_count; field++)
        b.fields[field] =
            (field_binding){dg_arena_allocate(&scratch, halves, sizeof(dg_bc *), error),
                            dg_arena_allocate(&scratch, halves, sizeof(dg_bc *), error),
                            dg_arena_allocate(&scratch, mesh->faces.count, sizeof(bool), error)};
    b.result.groups = dg_arena_allocate(&b.result.memory, halves, sizeof(int), error);
    b.result.interior_groups = dg_arena_allocate(&b.result.memory, mesh->faces.count, sizeof(int), error);
    bind_fields(&b);
    form_groups(&b, &scratch);
    dg_set_free(&b.keys);
    dg_arena_free(&scratch);
    DG_AGREE(mesh->communicator, error);
    return b.result;
}

void dg_conditions_free(dg_conditions *conditions)
{
    free(conditions->rules.items);
    dg_arena_free(&conditions->memory);
}

void dg_plan_conditions(dg_sweep_plan *plan, const dg_conditions *conditions)
{
    plan->face_groups = conditions->groups;
    plan->interior_groups = conditions->interior_groups;
    plan->rules = conditions->rules.items;
}

const dg_bc *dg_condition_on(const dg_conditions *conditions, int half, int field)
{
    return conditions->groups[half] < 0 ? NULL
                                        : conditions->rules.items[conditions->groups[half]].conditions[field];
}
