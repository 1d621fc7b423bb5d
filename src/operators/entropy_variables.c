/* Entropy variables V = (V1, Vw, V4), with the entropy s = ln(p / rho^gamma). */
#include "dgfem/gas.h"

static dg_dual unknown(const dg_variables *self, const dg_points *at, dg_dual u)
{
    const double gamma = self->constant;
    const dg_gas_state gas = dg_gas_state_of(at, gamma, u);
    const dg_dual inner_energy = dg_div(gas.pressure, gamma - 1);
    const dg_dual s = dg_fma(-gamma, dg_log(gas.density), dg_log(gas.pressure));
    const dg_dual first = dg_sub(dg_mul(inner_energy, dg_sub(gamma + 1, s)), gas.energy);
    return dg_div(dg_join(at, first, gas.momentum, dg_neg(gas.density)), inner_energy);
}

static dg_dual physical(const dg_variables *self, const dg_points *at, dg_dual v)
{
    const double gamma = self->constant;
    const dg_dual motion = dg_slice(v, 1, at->dim), coldness = dg_neg(dg_entry(v, at->dim + 1));
    dg_require_positive(at, coldness, "the inverse temperature");
    const dg_dual kinetic = dg_div(dg_dot(motion, motion), dg_mul(2.0, coldness));
    const dg_dual s = dg_sub(dg_sub(gamma, dg_entry(v, 0)), kinetic);
    const dg_dual exponent = dg_sub(dg_fma(-gamma, dg_log(coldness), dg_log(dg_number(gamma - 1))), s);
    return dg_mul(dg_exp(dg_div(exponent, gamma - 1)), dg_join(at, coldness, motion, dg_add(1.0, kinetic)));
}

dg_variables dg_entropy_variables(double gamma)
{
    return (dg_variables){physical, unknown, .constant = gamma != 0 ? gamma : 1.4};
}
