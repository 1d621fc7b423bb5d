/* No-slip walls for a gas. */
#include "bcs/given.h"
#include "core/dual/tensor.h"
#include "fluxes/gas.h"

/* The faces of a curved wall are not quite along it, and gas must not leak through them. So the normal part
 * of the velocity is dropped, unless it is too large a share for that, as in suction. This is the sine of 25
 * degrees, half the sharpest kink that passes for a curve. */
static const double least_suction = 0.42;

static dg_dual wall_velocity(const dg_bc *self, const dg_points *at, const dg_state *inner)
{
    const dg_dual given =
        dg_expect(at, dg_given(self, 0, at, inner), dg_shape_of(at->x), "the velocity of the wall");
    if (dg_vanishes(given))
        return given;
    const dg_dual normal_velocity = dg_dot(given, at->normal);
    const dg_dual is_leak = dg_less(dg_abs(normal_velocity), dg_mul(least_suction, dg_norm(given)));
    const dg_dual leak = dg_select(is_leak, normal_velocity, 0.0);
    return dg_fma(dg_neg(leak), at->normal, given);
}

/* uB = (rho, rho w, rho E), with the wall's velocity w and the rest from inside. */
static dg_dual adiabatic_state(const dg_bc *self, const dg_points *at, const dg_state *inner)
{
    const dg_dual u = dg_expect(at, inner->u, (dg_shape){1, at->dim + 2, 1}, "the state of the gas"),
                  density = dg_entry(u, 0);
    return dg_join(at, density, dg_mul(density, wall_velocity(self, at, inner)), dg_entry(u, at->dim + 1));
}

static dg_dual without_heat(const dg_bc *self, const dg_points *at, dg_dual flux)
{
    return dg_gas_without_heat(at, wall_velocity(self, at, &(const dg_state){.degree = 0}), flux);
}

/* uB has the density from inside, the wall's velocity, and the pressure p = rho T. */
static dg_dual isothermal_state(const dg_bc *self, const dg_points *at, const dg_state *inner)
{
    const dg_dual density = dg_entry(inner->u, 0);
    const dg_dual temperature =
        dg_expect(at, dg_given(self, 1, at, inner), dg_shape_of(density), "the temperature of the wall");
    return dg_gas_conserved(at, dg_given_gamma(self), density, wall_velocity(self, at, inner),
                            dg_mul(density, temperature));
}

static dg_bc *create_no_slip(const dg_bc_vtable *vtable, dg_given_bc members, dg_error *error)
{
    if (members.data[0].of_state)
        dg_fail(error, DG_BAD_INPUT, "the velocity of a wall cannot depend on the fields");
    return dg_given_bc_create(vtable, members, error);
}

dg_bc *dg_adiabatic_wall_create(dg_function velocity, dg_error *error)
{
    static const dg_bc_vtable vtable = {
        .state = adiabatic_state, .filter = without_heat, .uses_flux_of_state = true};
    return create_no_slip(&vtable, (dg_given_bc){.data = {velocity}}, error);
}

dg_bc *dg_isothermal_wall_create(double gamma, dg_function temperature, dg_function velocity, dg_error *error)
{
    static const dg_bc_vtable vtable = {.state = isothermal_state, .uses_flux_of_state = true};
    return create_no_slip(
        &vtable, (dg_given_bc){.data = {velocity, temperature}, .gamma = dg_checked_gamma(gamma, error)},
        error);
}
