#include "dgfem/hyperbolic.h"

/* Fc = (u^2 / 2, u), with u^2 / 2 along each axis of space and time as the last. The wave speed is left to
 * the parent, which differentiates this. */
static dg_dual flux(const dg_hyperbolic *self, const dg_points *at, dg_dual u)
{
    (void)self;
    const dg_dual spatial_flux = dg_mul(0.5, dg_mul(u, u));
    return at->dim == 2 ? dg_vector(at, spatial_flux, u) : dg_vector(at, spatial_flux, spatial_flux, u);
}

static void prepare(dg_formulation *self, const dg_space *space, dg_error *error)
{
    if (dg_mesh_dim(dg_space_mesh(space)) < 2 || dg_space_field(space, self->field)->size != 1)
        dg_fail(error, DG_BAD_INPUT,
                "space-time Burgers needs a scalar field and a mesh of 2 or 3 dimensions, the last for time");
}

dg_formulation *dg_spacetime_burgers_create(dg_numerical_flux *numerical_flux, dg_error *error)
{
    static const dg_hyperbolic_vtable vtable = {.base.prepare = prepare, .flux = flux};
    return dg_hyperbolic_subclass(sizeof(dg_hyperbolic), &vtable, numerical_flux, error);
}
