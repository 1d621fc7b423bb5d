#include "core/assembly/hoop.h"

#include "core/assembly/notes.h"
#include "core/assembly/storage.h"

static const dg_sweep *sweep_of(const dg_points *at)
{
    return at->side->batch->worker->sweep;
}

static dg_dual radial_axis(const dg_points *at)
{
    return dg_expect(at, dg_entry(dg_identity(at, at->dim), sweep_of(at)->space->mesh->radial),
                     dg_vector_shape(at->dim), "an axis");
}

dg_dual dg_radial_curvature(const dg_points *at)
{
    if (!dg_is_revolved(at))
        return dg_filled(at, dg_vector_shape(at->dim), dg_number(0));
    return dg_div(radial_axis(at), dg_dot(at->x, radial_axis(at)));
}

/* On the axis v_r is zero only up to the error of the scheme, so there the limit dv_r/dr is taken. */
dg_dual dg_hoop_strain(const dg_points *at, dg_dual v, dg_dual grad_v)
{
    const double near_axis = 1e-3; /* of the cell's size */
    if (!dg_is_revolved(at))
        return dg_number(0);
    const int radial = sweep_of(at)->space->mesh->radial;
    const dg_dual r = dg_coordinate(at, radial), quotient = dg_div(dg_entry(v, radial), r);
    if (!sweep_of(at)->reaches_faces)
        return quotient;
    return dg_select(dg_less(r, dg_mul(near_axis, at->h)), dg_entry(dg_entry(grad_v, radial), radial),
                     quotient);
}

typedef struct vectors {
    int count, first;
} vectors;

static void find_vectors(const void *subject, const dg_points *at, void *note)
{
    const dg_sweep *sweep = sweep_of(at);
    const dg_field *own = subject;
    const int field = (int)(own - sweep->space->fields);
    const char *parts = sweep->storage ? dg_formulation_parts(sweep->storage->formulation, field) : NULL;
    bool starts_vector[DG_MAX_COMPONENTS] = {false};
    vectors *found = note;
    dg_find_vectors(sweep->space, field, parts, starts_vector, &at->workspace->error);
    for (int i = own->size - 1; i >= 0; i--)
        if (starts_vector[i])
            *found = (vectors){found->count + 1, i};
}

static const vectors *vectors_of(const dg_points *at, int field)
{
    return dg_note(at, find_vectors, &sweep_of(at)->space->fields[field], sizeof(vectors));
}

bool dg_needs_hoop(const dg_points *at, int field)
{
    const vectors *found = dg_is_revolved(at) ? vectors_of(at, field) : NULL;
    if (found && found->count > 1)
        dg_reject(at, "in a body of revolution a field can have one vector, and %s has %d",
                  sweep_of(at)->space->fields[field].name, found->count);
    return found && found->count == 1;
}

dg_dual dg_hoop_term(const dg_points *at, int field, dg_dual entry)
{
    const vectors *found = vectors_of(at, field);
    const int radial = sweep_of(at)->space->mesh->radial;
    const dg_shape shape = dg_shape_of(at->fields[field].u);
    const dg_dual unit = found ? dg_entry(dg_identity(at, shape.rows), found->first + radial) : DG_FAILED;
    return dg_mul(dg_div(dg_expect(at, entry, DG_SCALAR, "the hoop flux"), dg_coordinate(at, radial)),
                  dg_expect(at, unit, shape, "an axis"));
}

dg_dual dg_refuse_hoop(const dg_points *at, int field)
{
    return dg_reject(
        at,
        "%s is a vector in a body of revolution, and this operator does not know its flux around the axis: "
        "use a ready-made one, or give the field the parts \"scalar\" and write the hoop terms as a source",
        sweep_of(at)->space->fields[field].name);
}

dg_dual dg_embed(const dg_points *at, dg_dual matrix, dg_dual middle, dg_dual last)
{
    if (at->dim == 3)
        return matrix;
    if (at->dim == 1)
        return dg_vector(at, dg_vector(at, dg_trace(matrix), 0.0, 0.0), dg_vector(at, 0.0, middle, 0.0),
                         dg_vector(at, 0.0, 0.0, last));
    return dg_vector(at, dg_join(at, dg_entry(matrix, 0), 0.0), dg_join(at, dg_entry(matrix, 1), 0.0),
                     dg_vector(at, 0.0, 0.0, last));
}

dg_dual dg_in_plane(const dg_points *at, dg_dual matrix)
{
    dg_dual rows[3];
    for (int i = 0; i < at->dim; i++)
        rows[i] = dg_slice(dg_entry(matrix, i), 0, at->dim);
    return dg_stack(at, at->dim, rows);
}
