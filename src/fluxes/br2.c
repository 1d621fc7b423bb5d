/* The second scheme of Bassi and Rebay is SIPG with the penalty eta {G r([[u]])} : [[v]], where r is the
 * lifting of the face. */
#include "dgfem/viscous_scheme.h"

#include <math.h>

typedef struct br2 {
    dg_viscous_scheme base;
    double eta;
} br2;

/* A side of weight w gives f0 = w (eta w G r([[u]]) - Fv) n and f1 = -w G[[u]]. The second w is that of the
 * mean which defines the lifting. By default eta = 2 dim + 1, above the number of faces of any cell. */
static dg_terms terms(const dg_viscous_scheme *base, const dg_viscous_side *side)
{
    const br2 *self = (const br2 *)base;
    const double eta = self->eta > 0 ? self->eta : 2 * side->at->dim + 1;
    const dg_dual lifted = side->apply(side, dg_lifting(side->at, side->field, side->jump));
    const dg_dual penalised = dg_sub(dg_mul(eta * side->weight, lifted), side->flux);
    return (dg_terms){.f0 = dg_dot(penalised, dg_mul(side->weight, side->at->normal)),
                      .f1 = dg_mul(-side->weight, side->jump_flux)};
}

dg_viscous_scheme *dg_br2_create(double eta, dg_error *error)
{
    static const dg_viscous_scheme_vtable vtable = {.terms = terms, .uses_lifting = true};
    if (!(eta >= 0 && isfinite(eta)))
        dg_fail(error, DG_BAD_INPUT, "the penalty is %g, but must be positive", eta);
    br2 *self = dg_viscous_scheme_subclass(sizeof *self, &vtable, error);
    if (self)
        self->eta = eta;
    return (dg_viscous_scheme *)self;
}
