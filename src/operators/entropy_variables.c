/* Entropy variables V = (V1, Vw, V4), with the entropy s = ln(p / rho^gamma). */
#include "dgfem/gas.h"

/* V = (rho e (gamma + 1 - s) - rho E, rho w, -rho) / (rho e), with rho e = p / (gamma - 1). */
static dg_dual unknown(const dg_variables *self, const dg_points *at, dg_dual u)
{
    const double gamma = self->constant;
    const dg_gas_state gas = dg_gas_state_of(at, gamma, u);
    const dg_dual rho_e = dg_div(gas.pressure, gamma - 1);
    const dg_dual s = dg_fma(-gamma, dg_log(gas.density), dg_log(gas.pressure));
    const dg_dual rho_e_v1 = dg_sub(dg_mul(rho_e, dg_sub(gamma + 1, s)), gas.energy);
    return dg_div(dg_join(at, rho_e_v1, gas.momentum, dg_neg(gas.density)), rho_e);
}

/* The inverse. With beta = -V4 = 1 / e, and k = |Vw|^2 / (2 beta) the kinetic over the internal energy,
 *
 *     s = gamma - V1 - k,
 *     (gamma - 1) ln(rho e) = ln(gamma - 1) - gamma ln(beta) - s,
 *     u = rho e (beta, Vw, 1 + k). */
static dg_dual physical(const dg_variables *self, const dg_points *at, dg_dual v)
{
    const double gamma = self->constant;
    const dg_dual v_w = dg_slice(v, 1, at->dim), beta = dg_neg(dg_entry(v, at->dim + 1));
    dg_require_positive(at, beta, "the inverse temperature");
    const dg_dual k = dg_div(dg_dot(v_w, v_w), dg_mul(2.0, beta));
    const dg_dual s = dg_sub(dg_sub(gamma, dg_entry(v, 0)), k);
    const dg_dual exponent = dg_sub(dg_fma(-gamma, dg_log(beta), dg_log(dg_number(gamma - 1))), s);
    const dg_dual u_over_rho_e = dg_join(at, beta, v_w, dg_add(1.0, k));
    const dg_dual rho_e = dg_exp(dg_div(exponent, gamma - 1));
    return dg_mul(rho_e, u_over_rho_e);
}

dg_variables dg_entropy_variables(double gamma)
{
    return (dg_variables){physical, unknown, .constant = gamma != 0 ? gamma : 1.4};
}
