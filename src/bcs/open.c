/* Boundaries that a gas flows through. */
#include "bcs/given.h"
#include "fluxes/gas.h"

static dg_dual inflow_state(const dg_bc *self, const dg_points *at, const dg_state *inner)
{
    const double gamma = dg_given_gamma(self);
    const dg_gas_state given = dg_gas_state_of(at, gamma, dg_given(self, 0, at, inner));
    return dg_gas_conserved(at, gamma, given.density, given.velocity,
                            dg_gas_state_of(at, gamma, inner->u).pressure);
}

static dg_dual outflow_state(const dg_bc *self, const dg_points *at, const dg_state *inner)
{
    const dg_gas_state own = dg_gas_state_of(at, dg_given_gamma(self), inner->u);
    const dg_dual pressure =
        dg_expect(at, dg_given(self, 0, at, inner), dg_shape_of(own.pressure), "the pressure");
    return dg_gas_conserved(at, own.gamma, own.density, own.velocity, pressure);
}

/* The characteristics are those of the far state, so this is linear in u and has no switch for Newton to trip
 * on. */
static dg_dual far_state(const dg_bc *self, const dg_points *at, const dg_state *inner)
{
    const dg_dual given = dg_given(self, 0, at, inner);
    const dg_gas_state far = dg_gas_state_of(at, dg_given_gamma(self), given);
    const dg_gas_waves waves = dg_gas_waves_of(at, far.gamma, far.velocity, dg_gas_enthalpy(&far));
    /* Along a boundary parallel to the stream, rounding must not decide. */
    const dg_dual outgoing = dg_less(dg_mul(-1e-10, waves.sound), waves.speeds);
    return dg_add(given, dg_gas_waves_apply(at, &waves, outgoing, dg_sub(inner->u, given)));
}

static dg_bc *create(const dg_bc_vtable *vtable, double gamma, dg_function data, dg_error *error)
{
    return dg_given_bc_create(vtable, (dg_given_bc){.data = {data}, .gamma = dg_checked_gamma(gamma, error)},
                              error);
}

dg_bc *dg_subsonic_inflow_create(double gamma, dg_function state, dg_error *error)
{
    static const dg_bc_vtable vtable = {.state = inflow_state};
    return create(&vtable, gamma, state, error);
}

dg_bc *dg_subsonic_outflow_create(double gamma, dg_function pressure, dg_error *error)
{
    static const dg_bc_vtable vtable = {.state = outflow_state};
    return create(&vtable, gamma, pressure, error);
}

dg_bc *dg_far_field_create(double gamma, dg_function state, dg_error *error)
{
    static const dg_bc_vtable vtable = {.state = far_state};
    return create(&vtable, gamma, state, error);
}
