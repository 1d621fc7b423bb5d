#include "operators/solid.h"

#include "core/assembly/hoop.h"

const char *dg_solid_parts(const dg_formulation *self, int field)
{
    return field == self->field ? "vector" : NULL;
}

void dg_solid_prepare(dg_formulation *self, const dg_space *space, dg_error *error)
{
    const int dim = space->mesh->dim, size = space->fields[self->field].size;
    if (size != dim)
        dg_fail(error, DG_BAD_INPUT, "a displacement in %dD needs a field of size %d, not %d", dim, dim,
                size);
}

/* mu = E / (2 (1 + nu)),    lambda = 2 nu mu / (1 - 2 nu). */
dg_lame dg_lame_parameters(dg_dual young, dg_dual nu)
{
    const dg_dual mu = dg_div(young, dg_fma(2.0, nu, 2.0));
    return (dg_lame){mu, dg_div(dg_mul(dg_mul(2.0, nu), mu), dg_fma(-2.0, nu, 1.0))};
}

/* The von Mises stress is sqrt(3/2 s : s), for the deviator s. */
void dg_offer_stress(const dg_points *at, dg_dual stress, dg_outputs *list)
{
    const dg_dual deviator = dg_fma(dg_div(dg_trace(stress), -3.0), dg_identity(at, 3), stress);
    list->add(list, "stress", dg_in_plane(at, stress));
    list->add(list, "von_mises", dg_sqrt(dg_mul(1.5, dg_inner(deviator, deviator))));
    if (dg_is_revolved(at))
        list->add(list, "hoop_stress", dg_entry(dg_entry(stress, 2), 2));
}

bool dg_is_solid(const dg_formulation *self)
{
    return DG_SLOT(dg_formulation_vtable, self, parts) == dg_solid_parts;
}
