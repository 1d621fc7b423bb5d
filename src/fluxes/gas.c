#include "fluxes/gas.h"

#include <math.h>

static double gamma_of(double gamma)
{
    return gamma != 0 ? gamma : 1.4;
}

double dg_checked_gamma(double gamma, dg_error *error)
{
    if (!(gamma_of(gamma) > 1 && isfinite(gamma)))
        dg_fail(error, DG_BAD_INPUT, "gamma is %g, but must exceed 1", gamma);
    return gamma_of(gamma);
}

dg_gas_state dg_gas_state_of(const dg_points *at, double gamma, dg_dual u)
{
    u = dg_expect(at, u, (dg_shape){1, at->dim + 2, 1}, "the state of the gas");
    dg_gas_state state = {dg_entry(u, 0), dg_slice(u, 1, at->dim), dg_entry(u, at->dim + 1),
                          .gamma = gamma_of(gamma)};
    state.volume = dg_div(1.0, state.density);
    state.velocity = dg_mul(state.volume, state.momentum);
    state.pressure =
        dg_mul(state.gamma - 1, dg_fma(-0.5, dg_dot(state.momentum, state.velocity), state.energy));
    dg_require_positive(at, state.density, "the density");
    dg_require_positive(at, state.pressure, "the pressure");
    return state;
}

dg_dual dg_sound_speed(const dg_gas_state *state)
{
    return dg_sqrt(dg_mul(state->gamma, dg_mul(state->pressure, state->volume)));
}

dg_dual dg_gas_conserved(const dg_points *at, double gamma, dg_dual density, dg_dual velocity,
                         dg_dual pressure)
{
    const dg_dual momentum = dg_mul(density, dg_expect(at, velocity, dg_shape_of(at->x), "the velocity"));
    return dg_join(at, density, momentum,
                   dg_fma(0.5, dg_dot(momentum, velocity), dg_div(pressure, gamma_of(gamma) - 1)));
}

dg_numerical_flux *dg_gas_flux_create(const dg_numerical_flux_vtable *vtable, double gamma, dg_error *error)
{
    gamma = dg_checked_gamma(gamma, error);
    dg_gas_flux *self = dg_numerical_flux_subclass(sizeof *self, vtable, error);
    if (self)
        self->gamma = gamma;
    return (dg_numerical_flux *)self;
}

dg_dual dg_gas_without_heat(const dg_points *at, dg_dual velocity, dg_dual flux)
{
    return dg_join(at, dg_slice(flux, 0, at->dim + 1), dg_dot(velocity, dg_slice(flux, 1, at->dim)));
}

dg_dual dg_gas_enthalpy(const dg_gas_state *state)
{
    return dg_mul(dg_add(state->energy, state->pressure), state->volume);
}

dg_gas_waves dg_gas_waves_of(const dg_points *at, double gamma, dg_dual velocity, dg_dual enthalpy)
{
    const dg_dual sound = dg_sqrt(dg_mul(gamma - 1, dg_fma(-0.5, dg_dot(velocity, velocity), enthalpy)));
    const dg_dual drift = dg_dot(velocity, at->normal);
    return (dg_gas_waves){gamma, velocity, enthalpy, sound,
                          dg_vector(at, dg_sub(drift, sound), drift, dg_add(drift, sound))};
}

static dg_dual mix(dg_dual share, dg_dual a, dg_dual b)
{
    return dg_fma(share, dg_sub(a, b), b);
}

dg_gas_waves dg_roe_waves(const dg_points *at, const dg_gas_state states[2])
{
    const dg_dual share = dg_div(1.0, dg_add(1.0, dg_sqrt(dg_mul(states[1].density, states[0].volume))));
    return dg_gas_waves_of(at, states[0].gamma, mix(share, states[0].velocity, states[1].velocity),
                           mix(share, dg_gas_enthalpy(&states[0]), dg_gas_enthalpy(&states[1])));
}

/* All of the change takes the middle factor, and the two sound waves then make up the difference. */
dg_dual dg_gas_waves_apply(const dg_points *at, const dg_gas_waves *waves, dg_dual factors, dg_dual change)
{
    const dg_dual w = waves->velocity, drift = dg_entry(waves->speeds, 1), middle = dg_entry(factors, 1);
    const dg_dual mass = dg_entry(change, 0), momentum = dg_slice(change, 1, at->dim);
    const dg_dual heat =
        dg_sub(dg_fma(dg_mul(0.5, dg_dot(w, w)), mass, dg_entry(change, at->dim + 1)), dg_dot(w, momentum));
    const dg_dual pressure = dg_div(dg_mul(waves->gamma - 1, heat), waves->sound);
    const dg_dual push = dg_sub(dg_dot(momentum, at->normal), dg_mul(drift, mass));

    const dg_dual backward = dg_mul(dg_sub(dg_entry(factors, 0), middle), dg_sub(pressure, push));
    const dg_dual forward = dg_mul(dg_sub(dg_entry(factors, 2), middle), dg_add(pressure, push));
    const dg_dual even = dg_div(dg_add(forward, backward), dg_mul(2.0, waves->sound)),
                  odd = dg_mul(0.5, dg_sub(forward, backward));
    return dg_fma(middle, change,
                  dg_join(at, even, dg_fma(even, w, dg_mul(odd, at->normal)),
                          dg_fma(even, waves->enthalpy, dg_mul(odd, drift))));
}
