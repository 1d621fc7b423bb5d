/* Toro's HLLC flux, with Einfeldt's bounds on the waves. It keeps a contact sharp. */
#include "fluxes/gas.h"

typedef struct wave {
    dg_dual speed; /* of the outer wave on this side */
    dg_dual drift; /* w . n */
    dg_dual mass;  /* rho (speed - drift), the mass that the wave sweeps up */
} wave;

/* The state between a side's outer wave and the contact. */
static dg_dual star_state(const dg_points *at, const dg_gas_state *state, wave outer, dg_dual contact)
{
    const dg_dual lag = dg_sub(contact, outer.drift);
    const dg_dual energy = dg_fma(lag, dg_add(contact, dg_div(state->pressure, outer.mass)),
                                  dg_mul(state->energy, state->volume));
    return dg_mul(dg_div(outer.mass, dg_sub(outer.speed, contact)),
                  dg_join(at, 1.0, dg_fma(lag, at->normal, state->velocity), energy));
}

static dg_dual evaluate(const dg_numerical_flux *self, const dg_riemann *face)
{
    const double gamma = ((const dg_gas_flux *)self)->gamma;
    const dg_points *at = face->at[0];
    const dg_gas_state states[2] = {dg_gas_state_of(at, gamma, face->u[0]),
                                    dg_gas_state_of(at, gamma, face->u[1])};
    const dg_dual average = dg_roe_waves(at, states).speeds;
    wave waves[2];
    dg_dual push[2], fluxes[2];
    for (int side = 0; side < 2; side++) {
        wave *own = &waves[side];
        own->drift = dg_dot(states[side].velocity, at->normal);
        own->speed = side ? dg_max(dg_add(own->drift, dg_sound_speed(&states[1])), dg_entry(average, 2))
                          : dg_min(dg_sub(own->drift, dg_sound_speed(&states[0])), dg_entry(average, 0));
        own->mass = dg_mul(states[side].density, dg_sub(own->speed, own->drift));
        push[side] = dg_sub(dg_mul(own->mass, own->drift), states[side].pressure);
    }
    const dg_dual contact = dg_div(dg_sub(push[0], push[1]), dg_sub(waves[0].mass, waves[1].mass));
    for (int side = 0; side < 2; side++) {
        const dg_dual crossing = side ? dg_max(waves[1].speed, 0.0) : dg_min(waves[0].speed, 0.0);
        fluxes[side] =
            dg_fma(crossing, dg_sub(star_state(at, &states[side], waves[side], contact), face->u[side]),
                   face->flux[side]);
    }
    return dg_select(dg_less(contact, 0.0), fluxes[1], fluxes[0]);
}

dg_numerical_flux *dg_hllc_create(double gamma, dg_error *error)
{
    static const dg_numerical_flux_vtable vtable = {.evaluate = evaluate};
    return dg_gas_flux_create(&vtable, gamma, error);
}
