/* Fm . curl v = skew(Fm) : grad v, so Maxwell's terms are the elliptic ones of that flux. */
#include "operators/maxwell.h"
#include "core/space/space.h"

typedef struct maxwell {
    dg_elliptic base;
    dg_function flux, wavenumber;
} maxwell;

dg_dual dg_skew(const dg_points *at, dg_dual a)
{
    if (dg_shape_of(a).rank == 0)
        return dg_vector(at, dg_vector(at, 0.0, dg_neg(a)), dg_vector(at, a, 0.0));
    const dg_dual x = dg_entry(a, 0), y = dg_entry(a, 1), z = dg_entry(a, 2);
    return dg_vector(at, dg_vector(at, 0.0, dg_neg(z), y), dg_vector(at, z, 0.0, dg_neg(x)),
                     dg_vector(at, dg_neg(y), x, 0.0));
}

static dg_dual flux(const dg_elliptic *base, const dg_points *at, dg_dual u, dg_dual grad_u)
{
    const maxwell *self = (const maxwell *)base;
    const dg_dual curl = dg_curl(grad_u);
    const dg_dual given = dg_function_is_set(&self->flux) ? dg_evaluate(&self->flux, at, u, curl) : curl;
    return dg_skew(at, dg_expect(at, given, dg_shape_of(curl), "the Maxwell flux"));
}

/* Fm . curl v - k^2 u . v */
static void cell(const dg_formulation *base, const dg_points *at, dg_terms *terms)
{
    const maxwell *self = (const maxwell *)base;
    const dg_state *state = &at->fields[base->field];
    const dg_dual k = dg_expect(at, dg_evaluate(&self->wavenumber, at, state->u, state->grad_u),
                                (dg_shape){0, 1, 1}, "the wavenumber");
    dg_terms_add(&terms[base->field], dg_mul(dg_neg(dg_mul(k, k)), state->u),
                 flux(&self->base, at, state->u, state->grad_u));
}

static void outputs(const dg_formulation *self, const dg_points *at, dg_outputs *list)
{
    list->add(list, "curl", dg_curl(at->fields[self->field].grad_u));
}

static void prepare(dg_formulation *self, const dg_space *space, dg_error *error)
{
    const int dim = dg_mesh_dim(dg_space_mesh(space)), size = dg_space_field(space, self->field)->size;
    if (space->mesh->is_revolved)
        dg_fail(error, DG_BAD_INPUT, "Maxwell does not work in a body of revolution");
    if (dim < 2 || size != dim)
        dg_fail(error, DG_BAD_INPUT,
                "Maxwell needs a field of size 2 in 2D or 3 in 3D, not of size %d in %dD", size, dim);
}

dg_formulation *dg_maxwell_create(dg_function given_flux, dg_function wavenumber, dg_viscous_scheme *scheme,
                                  dg_error *error)
{
    static const dg_elliptic_vtable vtable = {.base = {.cell = cell, .outputs = outputs, .prepare = prepare},
                                              .flux = flux};
    maxwell *self = dg_elliptic_subclass(sizeof *self, &vtable, scheme, error);
    if (self) {
        self->flux = given_flux;
        self->wavenumber = wavenumber;
    }
    return (dg_formulation *)self;
}
