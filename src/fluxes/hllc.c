/* The HLLC flux, in the symbols of Toro's "Riemann Solvers and Numerical Methods for Fluid Dynamics",
 * chapter 10.
 *
 * Two outer waves of speeds S_L and S_R and a contact of speed S* part four states: U_L, U*_L, U*_R and U_R.
 * The left is the + side, and u = w . n is the normal velocity. Across an outer wave K the Rankine-Hugoniot
 * condition gives F*_K = F_K + S_K (U*_K - U_K), and the flux is that of the state which lies on the face.
 * Unlike HLLE it keeps a contact sharp. */
#include "fluxes/gas.h"

enum { LEFT, RIGHT };

typedef struct outer_wave {
    dg_dual speed;           /* S_K */
    dg_dual normal_velocity; /* u_K */
    dg_dual mass_flux;       /* m_K = rho_K (S_K - u_K), through the wave */
} outer_wave;

/* Einfeldt's bounds: S_L = min(u_L - c_L, u~ - c~) and S_R = max(u_R + c_R, u~ + c~), with ~ for Roe's
 * average. */
static outer_wave outer_wave_of(const dg_points *at, const dg_gas_state *state, int side, dg_dual roe_speeds)
{
    const dg_dual u = dg_dot(state->velocity, at->normal), c = dg_sound_speed(state);
    const dg_dual speed = side == LEFT ? dg_min(dg_sub(u, c), dg_entry(roe_speeds, 0))
                                       : dg_max(dg_add(u, c), dg_entry(roe_speeds, 2));
    return (outer_wave){speed, u, dg_mul(state->density, dg_sub(speed, u))};
}

/* The pressure behind either wave is p_K + m_K (S* - u_K). For the two to be equal,
 *
 *     S* = ((m_L u_L - p_L) - (m_R u_R - p_R)) / (m_L - m_R). */
static dg_dual contact_speed(const dg_gas_state states[2], const outer_wave waves[2])
{
    dg_dual momentum_fluxes[2];
    for (int side = LEFT; side <= RIGHT; side++)
        momentum_fluxes[side] =
            dg_sub(dg_mul(waves[side].mass_flux, waves[side].normal_velocity), states[side].pressure);
    return dg_div(dg_sub(momentum_fluxes[LEFT], momentum_fluxes[RIGHT]),
                  dg_sub(waves[LEFT].mass_flux, waves[RIGHT].mass_flux));
}

/* With rho E the total energy of a unit volume,
 *
 *     U*_K = m_K / (S_K - S*) (1,  w_K + (S* - u_K) n,  E_K + (S* - u_K) (S* + p_K / m_K)). */
static dg_dual star_state(const dg_points *at, const dg_gas_state *state, outer_wave wave, dg_dual contact)
{
    const dg_dual velocity_jump = dg_sub(contact, wave.normal_velocity);
    const dg_dual density = dg_div(wave.mass_flux, dg_sub(wave.speed, contact));
    const dg_dual velocity = dg_fma(velocity_jump, at->normal, state->velocity);
    const dg_dual outer_energy = dg_mul(state->energy, state->volume); /* E_K */
    const dg_dual energy_slope = dg_add(contact, dg_div(state->pressure, wave.mass_flux));
    const dg_dual specific_energy = dg_fma(velocity_jump, energy_slope, outer_energy);
    return dg_mul(density, dg_join(at, 1.0, velocity, specific_energy));
}

/* The four cases come to two, since F*_K becomes F_K when S_K is replaced by 0:
 *
 *     F = F_L + min(S_L, 0) (U*_L - U_L)    if S* >= 0,
 *     F = F_R + max(S_R, 0) (U*_R - U_R)    otherwise. */
static dg_dual evaluate(const dg_numerical_flux *self, const dg_riemann *face)
{
    const double gamma = ((const dg_gas_flux *)self)->gamma;
    const dg_points *at = face->at[0];
    const dg_gas_state states[2] = {dg_gas_state_of(at, gamma, face->u[LEFT]),
                                    dg_gas_state_of(at, gamma, face->u[RIGHT])};
    const dg_dual roe_speeds = dg_roe_waves(at, states).speeds;
    const outer_wave waves[2] = {outer_wave_of(at, &states[LEFT], LEFT, roe_speeds),
                                 outer_wave_of(at, &states[RIGHT], RIGHT, roe_speeds)};
    const dg_dual contact = contact_speed(states, waves);
    dg_dual fluxes[2];
    for (int side = LEFT; side <= RIGHT; side++) {
        const dg_dual speed = side == LEFT ? dg_min(waves[LEFT].speed, 0.0) : dg_max(waves[RIGHT].speed, 0.0);
        const dg_dual jump = dg_sub(star_state(at, &states[side], waves[side], contact), face->u[side]);
        fluxes[side] = dg_fma(speed, jump, face->flux[side]);
    }
    return dg_select(dg_less(contact, 0.0), fluxes[RIGHT], fluxes[LEFT]);
}

dg_numerical_flux *dg_hllc_create(double gamma, dg_error *error)
{
    static const dg_numerical_flux_vtable vtable = {.evaluate = evaluate};
    return dg_gas_flux_create(&vtable, gamma, error);
}
