/* SIPG, NIPG and Baumann-Oden: -{Fv} : [[v]] + theta {grad v : G[[u]]} + sigma {G[[u]]} : [[v]]. */
#include "dgfem/viscous_scheme.h"

#include <math.h>

typedef struct interior_penalty {
    dg_viscous_scheme base;
    double theta, penalty;
} interior_penalty;

static dg_terms terms(const dg_viscous_scheme *base, const dg_viscous_side *side)
{
    const interior_penalty *self = (const interior_penalty *)base;
    const dg_dual normal = side->at->normal;
    const dg_dual sigma =
        dg_div(side->weight * self->penalty * fmax(side->degree * side->degree, 1), side->at->h);
    return (dg_terms){
        dg_fma(sigma, dg_dot(side->jump_flux, normal), dg_dot(side->flux, dg_mul(-side->weight, normal))),
        dg_mul(side->weight * self->theta, side->jump_flux)};
}

static dg_viscous_scheme *create(double theta, double penalty, dg_error *error)
{
    static const dg_viscous_scheme_vtable vtable = {.terms = terms};
    if (!(penalty >= 0 && isfinite(penalty)))
        dg_fail(error, DG_BAD_INPUT, "the penalty is %g, but must be positive", penalty);
    interior_penalty *self = dg_viscous_scheme_subclass(sizeof *self, &vtable, error);
    if (self) {
        self->theta = theta;
        self->penalty = penalty;
    }
    return (dg_viscous_scheme *)self;
}

dg_viscous_scheme *dg_sipg_create(double penalty, dg_error *error)
{
    return create(-1, penalty != 0 ? penalty : 10, error);
}

dg_viscous_scheme *dg_nipg_create(double penalty, dg_error *error)
{
    return create(1, penalty != 0 ? penalty : 10, error);
}

dg_viscous_scheme *dg_baumann_oden_create(dg_error *error)
{
    return create(1, 0, error);
}
