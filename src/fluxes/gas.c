/* An ideal gas. Its state is u = (rho, rho w, rho E), and
 *
 *     p = (gamma - 1) (rho E - rho |w|^2 / 2),
 *     H = E + p / rho,
 *     c^2 = gamma p / rho = (gamma - 1) (H - |w|^2 / 2).
 *
 * A = d(Fc n)/du is the Jacobian of the convective flux along the normal. */
#include "fluxes/gas.h"

#include <math.h>

static const double gamma_of_air = 1.4;

static double gamma_of(double gamma)
{
    return gamma != 0 ? gamma : gamma_of_air;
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
    const dg_dual internal_energy = dg_fma(-0.5, dg_dot(state.momentum, state.velocity), state.energy);
    state.pressure = dg_mul(state.gamma - 1, internal_energy);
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
    const dg_dual internal_energy = dg_div(pressure, gamma_of(gamma) - 1);
    const dg_dual energy = dg_fma(0.5, dg_dot(momentum, velocity), internal_energy);
    return dg_join(at, density, momentum, energy);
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
    const dg_dual mass_and_momentum = dg_slice(flux, 0, at->dim + 1), stress = dg_slice(flux, 1, at->dim);
    return dg_join(at, mass_and_momentum, dg_dot(velocity, stress));
}

dg_dual dg_gas_enthalpy(const dg_gas_state *state)
{
    return dg_mul(dg_add(state->energy, state->pressure), state->volume);
}

dg_gas_waves dg_gas_waves_of(const dg_points *at, double gamma, dg_dual velocity, dg_dual enthalpy)
{
    const dg_dual static_enthalpy = dg_fma(-0.5, dg_dot(velocity, velocity), enthalpy);
    const dg_dual sound = dg_sqrt(dg_mul(gamma - 1, static_enthalpy));
    const dg_dual normal_velocity = dg_dot(velocity, at->normal);
    return (dg_gas_waves){
        gamma, velocity, enthalpy, sound,
        dg_vector(at, dg_sub(normal_velocity, sound), normal_velocity, dg_add(normal_velocity, sound))};
}

/* theta a + (1 - theta) b */
static dg_dual weighted_mean(dg_dual theta, dg_dual a, dg_dual b)
{
    return dg_fma(theta, dg_sub(a, b), b);
}

/* Roe's average weighs w and H by sqrt(rho), so the + side has the weight
 *
 *     theta = sqrt(rho+) / (sqrt(rho+) + sqrt(rho-)) = 1 / (1 + sqrt(rho- / rho+)).
 *
 * At that state, A (u+ - u-) is exactly the jump of Fc n. */
dg_gas_waves dg_roe_waves(const dg_points *at, const dg_gas_state states[2])
{
    const dg_dual density_ratio = dg_mul(states[1].density, states[0].volume);
    const dg_dual theta = dg_div(1.0, dg_add(1.0, dg_sqrt(density_ratio)));
    const dg_dual velocity = weighted_mean(theta, states[0].velocity, states[1].velocity);
    const dg_dual enthalpy = weighted_mean(theta, dg_gas_enthalpy(&states[0]), dg_gas_enthalpy(&states[1]));
    return dg_gas_waves_of(at, states[0].gamma, velocity, enthalpy);
}

/* R diag(f) R^-1 du, for the eigenvectors R of A. The entropy and shear waves share the factor f1, so
 *
 *     R diag(f) R^-1 du = f1 du + (f0 - f1) a0 r0 + (f2 - f1) a2 r2,
 *
 * with the acoustic waves r0, r2 = (1, w -+ c n, H -+ c w.n) and their strengths
 *
 *     a0, a2 = (dp / c -+ rho dw.n) / 2c,
 *     dp = (gamma - 1) (d(rho E) - w . d(rho w) + |w|^2 d(rho) / 2),    rho dw = d(rho w) - w d(rho). */
dg_dual dg_gas_waves_apply(const dg_points *at, const dg_gas_waves *waves, dg_dual factors, dg_dual change)
{
    const dg_dual w = waves->velocity, normal_velocity = dg_entry(waves->speeds, 1),
                  f1 = dg_entry(factors, 1);
    const dg_dual d_density = dg_entry(change, 0), d_momentum = dg_slice(change, 1, at->dim),
                  d_energy = dg_entry(change, at->dim + 1);
    const dg_dual kinetic_energy = dg_mul(0.5, dg_dot(w, w));
    const dg_dual d_internal_energy =
        dg_sub(dg_fma(kinetic_energy, d_density, d_energy), dg_dot(w, d_momentum));
    const dg_dual dp_by_c = dg_div(dg_mul(waves->gamma - 1, d_internal_energy), waves->sound);
    const dg_dual rho_dw_n = dg_sub(dg_dot(d_momentum, at->normal), dg_mul(normal_velocity, d_density));

    /* With backward = 2c (f0 - f1) a0 and forward = 2c (f2 - f1) a2, the acoustic terms are
     *
     *     (forward + backward) / 2c (1, w, H) + (forward - backward) / 2 (0, n, w.n). */
    const dg_dual backward = dg_mul(dg_sub(dg_entry(factors, 0), f1), dg_sub(dp_by_c, rho_dw_n));
    const dg_dual forward = dg_mul(dg_sub(dg_entry(factors, 2), f1), dg_add(dp_by_c, rho_dw_n));
    const dg_dual sum = dg_div(dg_add(forward, backward), dg_mul(2.0, waves->sound)),
                  difference = dg_mul(0.5, dg_sub(forward, backward));
    const dg_dual momentum = dg_fma(sum, w, dg_mul(difference, at->normal));
    const dg_dual energy = dg_fma(sum, waves->enthalpy, dg_mul(difference, normal_velocity));
    return dg_fma(f1, change, dg_join(at, sum, momentum, energy));
}
