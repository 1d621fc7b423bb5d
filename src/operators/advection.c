#include "dgfem/hyperbolic.h"
#include "operators/system.h"

typedef struct advection {
    dg_hyperbolic base;
    dg_function velocity;
} advection;

static dg_dual velocity_of(const dg_hyperbolic *self, const dg_points *at, dg_dual u)
{
    const dg_dual velocity =
        dg_evaluate(&((const advection *)self)->velocity, at, u, at->fields[self->base.field].grad_u);
    return dg_expect(at, velocity, dg_shape_of(at->x), "the velocity");
}

static dg_dual flux(const dg_hyperbolic *self, const dg_points *at, dg_dual u)
{
    return dg_outer(u, velocity_of(self, at, u));
}

static dg_dual wave_speeds(const dg_hyperbolic *self, const dg_points *at, dg_dual u)
{
    return dg_dot(velocity_of(self, at, u), at->normal);
}

dg_formulation *dg_advection_create(dg_function velocity, dg_numerical_flux *numerical_flux, dg_error *error)
{
    static const dg_hyperbolic_vtable vtable = {
        .flux = flux, .wave_speeds = wave_speeds, .hoop_flux = dg_no_hoop_flux};
    advection *self = dg_hyperbolic_subclass(sizeof *self, &vtable, numerical_flux, error);
    if (self)
        self->velocity = velocity;
    return (dg_formulation *)self;
}
