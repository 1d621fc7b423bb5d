#include "fluxes/generic.h"

/* H = (b+ Fc+ n - b- Fc- n - b+ b- (u+ - u-)) / (b+ - b-). Where nothing moves it is the mean of
 * the fluxes. */
static dg_dual evaluate(const dg_numerical_flux *self, const dg_riemann *face)
{
    (void)self;
    dg_dual least, greatest;
    dg_riemann_bounds(face, &least, &greatest);
    const dg_dual forward = dg_max(greatest, 0.0), backward = dg_max(dg_neg(least), 0.0);
    const dg_dual spread = dg_add(forward, backward);
    const dg_dual share = dg_select(spread, dg_div(forward, spread), 0.5);
    const dg_dual mean = dg_fma(share, face->flux[0], dg_mul(dg_sub(1.0, share), face->flux[1]));
    return dg_fma(dg_mul(share, backward), dg_sub(face->u[0], face->u[1]), mean);
}

const dg_numerical_flux_vtable dg_hlle_vtable = {.evaluate = evaluate};

dg_numerical_flux *dg_hlle_create(dg_error *error)
{
    return dg_numerical_flux_subclass(sizeof(dg_numerical_flux), &dg_hlle_vtable, error);
}
