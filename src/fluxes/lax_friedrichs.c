#include "fluxes/generic.h"

/* H = (Fc+ n + Fc- n + a (u+ - u-)) / 2, with a the fastest wave speed. */
static dg_dual evaluate(const dg_numerical_flux *self, const dg_riemann *face)
{
    (void)self;
    const dg_dual fastest =
        dg_max(dg_fastest_wave(face->wave_speeds(face, 0)), dg_fastest_wave(face->wave_speeds(face, 1)));
    const dg_dual flux_sum = dg_add(face->flux[0], face->flux[1]), jump = dg_sub(face->u[0], face->u[1]);
    return dg_mul(0.5, dg_fma(fastest, jump, flux_sum));
}

const dg_numerical_flux_vtable dg_lax_friedrichs_vtable = {.evaluate = evaluate};

dg_numerical_flux *dg_lax_friedrichs_create(dg_error *error)
{
    return dg_numerical_flux_subclass(sizeof(dg_numerical_flux), &dg_lax_friedrichs_vtable, error);
}
