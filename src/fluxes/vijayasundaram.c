#include "fluxes/gas.h"

/* H = A+ u+ + A- u-, with A at the mean state. As A u = Fc n there, that is Fc n + |A| (u+ - u-) / 2. */
static dg_dual evaluate(const dg_numerical_flux *self, const dg_riemann *face)
{
    const dg_points *at = face->at[0];
    const dg_dual mean = dg_mul(0.5, dg_add(face->u[0], face->u[1]));
    const dg_gas_state state = dg_gas_state_of(at, ((const dg_gas_flux *)self)->gamma, mean);
    const dg_gas_waves waves = dg_gas_waves_of(at, state.gamma, state.velocity, dg_gas_enthalpy(&state));
    const dg_dual central = face->normal_flux(face, mean), jump = dg_sub(face->u[0], face->u[1]);
    const dg_dual dissipation = dg_gas_waves_apply(at, &waves, dg_abs(waves.speeds), jump);
    return dg_fma(0.5, dissipation, central);
}

dg_numerical_flux *dg_vijayasundaram_create(double gamma, dg_error *error)
{
    static const dg_numerical_flux_vtable vtable = {.evaluate = evaluate};
    return dg_gas_flux_create(&vtable, gamma, error);
}
