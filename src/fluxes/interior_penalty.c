/* SIPG, NIPG and Baumann-Oden: -{Fv} : [[v]] + theta {grad v : G[[u]]} + sigma {G[[u]]} : [[v]]. */
#include "dgfem/viscous_scheme.h"

#include <math.h>

/* C in sigma = C max(p^2, 1) / h, as in Houston and Sime. */
static const double default_penalty = 10;

typedef struct interior_penalty {
    dg_viscous_scheme base;
    double theta, penalty;
} interior_penalty;

/* A side of weight w gives f0 = w (sigma G[[u]] - Fv) n and f1 = w theta G[[u]]. */
static dg_terms terms(const dg_viscous_scheme *base, const dg_viscous_side *side)
{
    const interior_penalty *self = (const interior_penalty *)base;
    const dg_dual normal = side->at->normal;
    const dg_dual sigma =
        dg_div(side->weight * self->penalty * fmax(side->degree * side->degree, 1), side->at->h);
    const dg_dual consistency = dg_dot(side->flux, dg_mul(-side->weight, normal));
    const dg_dual symmetry = dg_mul(side->weight * self->theta, side->jump_flux);
    return (dg_terms){.f0 = dg_fma(sigma, dg_dot(side->jump_flux, normal), consistency), .f1 = symmetry};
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
    return create(-1, penalty != 0 ? penalty : default_penalty, error);
}

dg_viscous_scheme *dg_nipg_create(double penalty, dg_error *error)
{
    return create(1, penalty != 0 ? penalty : default_penalty, error);
}

dg_viscous_scheme *dg_baumann_oden_create(dg_error *error)
{
    return create(1, 0, error);
}
