#include "core/assembly/rotation.h"

#include "core/assembly/notes.h"

static bool has_rotated_faces(const dg_mesh *mesh)
{
    for (int i = 0; i < mesh->faces.count; i++)
        if (dg_face_rotation(mesh, &mesh->faces.items[i], (double[3][3]){{0}}))
            return true;
    return false;
}

bool *dg_find_turning_vectors(const dg_formulation *formulation, const dg_space *space, dg_error *error)
{
    bool *starts_vector =
        has_rotated_faces(space->mesh) ? dg_allocate(space->component_count, sizeof(bool), error) : NULL;
    for (int field = 0; starts_vector && field < space->field_count; field++) {
        const dg_field *own = &space->fields[field];
        const char *parts = dg_formulation_parts(formulation, field);
        if (!parts && !own->parts && own->size > space->mesh->dim)
            dg_fail(error, DG_BAD_INPUT,
                    "periodicity under a rotation must know which components of %s are vectors: give the "
                    "field its parts, as in \"scalar, vector\"",
                    own->name);
        dg_find_vectors(space, field, parts, starts_vector + space->first_components[field], error);
    }
    return starts_vector;
}

/* R, or its transpose. */
static dg_dual rotation_of(const dg_points *at, dg_turn turn)
{
    const dg_batch *batch = at->side->batch;
    const ptrdiff_t dim = at->dim;
    dg_tensor *matrix = dg_tensor_create(at->workspace, (dg_shape){2, at->dim, at->dim});
    for (ptrdiff_t k = 0; matrix && k < dim * dim; k++) {
        const ptrdiff_t entry = turn == DG_TO_FIRST_FRAME ? k : k % dim * dim + k / dim;
        matrix->entries[k] =
            dg_jet_wrap(at->workspace, dg_batch_repeat(batch, batch->rotation + entry * batch->layout.width));
    }
    return dg_dual_of(matrix);
}

dg_dual dg_turn_state(const dg_points *at, int field, dg_turn turn, dg_dual u)
{
    const dg_sweep *sweep = at->side->batch->worker->sweep;
    const int size = sweep->space->fields[field].size;
    dg_dual *parts = dg_scratch(at, size, sizeof *parts);
    if (!parts || !sweep->starts_vector || size == 1 || dg_is_plain_zero(u))
        return u;
    const bool *starts_vector = sweep->starts_vector + sweep->space->first_components[field];
    const dg_dual rotation = rotation_of(at, turn);
    int count = 0;
    for (int c = 0; c < size; c += starts_vector[c] ? at->dim : 1)
        parts[count++] = starts_vector[c] ? dg_dot(rotation, dg_slice(u, c, at->dim)) : dg_slice(u, c, 1);
    return dg_concatenate(at, count, parts);
}

dg_dual dg_turn_gradient(const dg_points *at, int field, dg_turn turn, dg_dual gradient)
{
    const dg_jet first = dg_jet_of(gradient, 0);
    if (dg_is_plain_zero(gradient) || (!first.pattern && isnan(first.constant))) /* It was not asked for. */
        return gradient;
    return dg_dot(dg_turn_state(at, field, turn, gradient), dg_transpose(rotation_of(at, turn)));
}

void dg_turn_fields(const dg_points *at, dg_turn turn, dg_state *fields)
{
    for (int field = 0; fields && field < at->field_count; field++) {
        fields[field].u = dg_turn_state(at, field, turn, fields[field].u);
        fields[field].grad_u = dg_turn_gradient(at, field, turn, fields[field].grad_u);
    }
}

dg_points dg_in_own_frame(const dg_points *at)
{
    dg_points own = *at;
    dg_state *fields = dg_copy_fields(at);
    dg_turn_fields(at, DG_TO_OWN_FRAME, fields);
    own.fields = fields ? fields : at->fields;
    own.normal = dg_dot(rotation_of(at, DG_TO_OWN_FRAME), at->normal);
    own.x = dg_dual_of(at->side->x_dual);
    return own;
}
