#include "core/assembly/hoop.h"
#include "dgfem/elliptic.h"

typedef struct poisson {
    dg_elliptic base;
    dg_function diffusion;
} poisson;

static dg_dual flux(const dg_elliptic *self, const dg_points *at, dg_dual u, dg_dual grad_u)
{
    const dg_dual diffusion = dg_evaluate(&((const poisson *)self)->diffusion, at, u, grad_u);
    if (dg_shape_of(diffusion).rank == 0)
        return dg_mul(diffusion, grad_u);
    const dg_shape square = {2, at->dim, at->dim};
    return dg_dot(grad_u, dg_transpose(dg_expect(at, diffusion, square, "a diffusion that is not a scalar")));
}

static dg_dual hoop_flux(const dg_elliptic *self, const dg_points *at, dg_dual u, dg_dual grad_u)
{
    const dg_dual diffusion = dg_evaluate(&((const poisson *)self)->diffusion, at, u, grad_u);
    if (dg_shape_of(diffusion).rank || dg_dual_size(u) != at->dim)
        return dg_refuse_hoop(at, self->base.field);
    return dg_mul(diffusion, dg_hoop_strain(at, u, grad_u));
}

dg_formulation *dg_poisson_create(dg_function diffusion, dg_viscous_scheme *scheme, dg_error *error)
{
    static const dg_elliptic_vtable vtable = {.flux = flux, .hoop_flux = hoop_flux};
    poisson *self = dg_elliptic_subclass(sizeof *self, &vtable, scheme, error);
    if (self)
        self->diffusion = dg_function_is_set(&diffusion) ? diffusion : (dg_function){.constant = 1};
    return (dg_formulation *)self;
}
