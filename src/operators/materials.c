/* Strain energies. Below 3D each missing direction has a stretch of 1. */
#include "dgfem/hyperelastic.h"

static double missing(dg_dual F)
{
    return 3 - dg_shape_of(F).rows;
}

static dg_dual cauchy_green(dg_dual F)
{
    return dg_dot(dg_transpose(F), F);
}

static dg_dual volume_energy(dg_dual J, dg_dual bulk)
{
    return dg_mul(dg_mul(0.5, bulk), dg_pow(dg_sub(J, 1.0), 2.0));
}

dg_dual dg_neo_hookean(dg_dual F, dg_dual mu, dg_dual lambda)
{
    const dg_dual log_J = dg_log(dg_det(F));
    return dg_fma(dg_mul(0.5, mu), dg_add(dg_inner(F, F), missing(F) - 3),
                  dg_mul(log_J, dg_sub(dg_mul(dg_mul(0.5, lambda), log_J), mu)));
}

dg_dual dg_saint_venant_kirchhoff(dg_dual F, dg_dual mu, dg_dual lambda)
{
    /* With s = tr C - dim: 2 tr E = s, and 4 E : E = C : C - 2 s - dim. */
    const double dim = 3 - missing(F);
    const dg_dual C = cauchy_green(F), s = dg_sub(dg_trace(C), dim);
    return dg_fma(dg_div(mu, 4.0), dg_fma(-2.0, s, dg_sub(dg_inner(C, C), dim)),
                  dg_mul(dg_div(lambda, 8.0), dg_mul(s, s)));
}

dg_dual dg_mooney_rivlin(dg_dual F, dg_dual c1, dg_dual c2, dg_dual bulk)
{
    const dg_dual C = cauchy_green(F), J = dg_det(F), scale = dg_pow(J, -2.0 / 3);
    const dg_dual first = dg_add(dg_trace(C), missing(F));
    const dg_dual second = dg_mul(0.5, dg_sub(dg_mul(first, first), dg_add(dg_inner(C, C), missing(F))));
    return dg_fma(c1, dg_fma(scale, first, -3.0),
                  dg_fma(c2, dg_fma(dg_mul(scale, scale), second, -3.0), volume_energy(J, bulk)));
}

dg_dual dg_ogden(dg_dual F, int count, const double *mu, const double *alpha, dg_dual bulk)
{
    const dg_dual C = cauchy_green(F), J = dg_det(F);
    dg_dual energy = volume_energy(J, bulk);
    for (int i = 0; i < count; i++) {
        const dg_dual stretches = dg_add(dg_trace_power(C, alpha[i] / 2), missing(F));
        energy = dg_fma(mu[i] / alpha[i], dg_fma(dg_pow(J, -alpha[i] / 3), stretches, -3.0), energy);
    }
    return energy;
}
