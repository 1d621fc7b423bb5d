#include "fluxes/gas.h"

/* H = (Fc+ n + Fc- n + |A| (u+ - u-)) / 2, with A at Roe's average. Harten's fix rounds |lambda| off within a
 * tenth of the speed of sound, which bars expansion shocks and gives Newton's method a smooth function. */
static dg_dual evaluate(const dg_numerical_flux *self, const dg_riemann *face)
{
    const double gamma = ((const dg_gas_flux *)self)->gamma;
    const dg_points *at = face->at[0];
    const dg_gas_state states[2] = {dg_gas_state_of(at, gamma, face->u[0]),
                                    dg_gas_state_of(at, gamma, face->u[1])};
    const dg_gas_waves waves = dg_roe_waves(at, states);
    const dg_dual floor = dg_max(dg_abs(waves.speeds), dg_mul(0.1, waves.sound));
    dg_dual speeds[3];
    for (int i = 0; i < 3; i++)
        speeds[i] = dg_mul(0.5, dg_add(dg_div(dg_pow(dg_entry(waves.speeds, i), 2.0), dg_entry(floor, i)),
                                       dg_entry(floor, i)));
    const dg_dual dissipation =
        dg_gas_waves_apply(at, &waves, dg_stack(at, 3, speeds), dg_sub(face->u[0], face->u[1]));
    return dg_mul(0.5, dg_add(dg_add(face->flux[0], face->flux[1]), dissipation));
}

dg_numerical_flux *dg_roe_create(double gamma, dg_error *error)
{
    static const dg_numerical_flux_vtable vtable = {.evaluate = evaluate};
    return dg_gas_flux_create(&vtable, gamma, error);
}
