#include "fluxes/gas.h"

/* Harten's entropy fix rounds |lambda| off within this share of the speed of sound. */
static const double fix_width = 0.1;

/* (lambda^2 / d + d) / 2 with d = max(|lambda|, width), which is |lambda| beyond the width. */
static dg_dual rounded_magnitude(dg_dual lambda, dg_dual width)
{
    const dg_dual d = dg_max(dg_abs(lambda), width);
    return dg_mul(0.5, dg_add(dg_div(dg_mul(lambda, lambda), d), d));
}

/* H = (Fc+ n + Fc- n + |A| (u+ - u-)) / 2, with A at Roe's average. The fix bars expansion shocks. Only the
 * sound waves can form those, and on the others it would smear contacts and shear layers. */
static dg_dual evaluate(const dg_numerical_flux *self, const dg_riemann *face)
{
    const double gamma = ((const dg_gas_flux *)self)->gamma;
    const dg_points *at = face->at[0];
    const dg_gas_state states[2] = {dg_gas_state_of(at, gamma, face->u[0]),
                                    dg_gas_state_of(at, gamma, face->u[1])};
    const dg_gas_waves waves = dg_roe_waves(at, states);
    const dg_dual width = dg_mul(fix_width, waves.sound);
    const dg_dual speeds =
        dg_vector(at, rounded_magnitude(dg_entry(waves.speeds, 0), width), dg_abs(dg_entry(waves.speeds, 1)),
                  rounded_magnitude(dg_entry(waves.speeds, 2), width));
    const dg_dual dissipation = dg_gas_waves_apply(at, &waves, speeds, dg_sub(face->u[0], face->u[1]));
    return dg_mul(0.5, dg_add(dg_add(face->flux[0], face->flux[1]), dissipation));
}

dg_numerical_flux *dg_roe_create(double gamma, dg_error *error)
{
    static const dg_numerical_flux_vtable vtable = {.evaluate = evaluate};
    return dg_gas_flux_create(&vtable, gamma, error);
}
