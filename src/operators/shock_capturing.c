/* An artificial viscosity after Persson and Peraire, driven by the share of the top degree in each cell. It
 * has no face terms: it only smooths a cell's polynomial, so at full strength it leaves the robust scheme of
 * degree 0. */
#include "dgfem/shock_capturing.h"

#include "dgfem/sum.h"

typedef struct viscosity {
    dg_formulation base;
    const dg_formulation *formulation; /* its neighbour in a sum, which owns both */
    double scale;
} viscosity;

/* The largest viscosity, in units of the wave speed times h / p. */
static const double strength = 0.3;

static dg_dual mean_of(const dg_points *at, int field, dg_dual a)
{
    return dg_projection(at, field, 0, a);
}

static dg_dual share_of(const viscosity *self, const dg_points *at, int field, dg_dual top, dg_dual u)
{
    const dg_dual whole = dg_add(mean_of(at, field, dg_inner(u, u)), self->scale * self->scale);
    return dg_select(whole, dg_div(mean_of(at, field, dg_inner(top, top)), whole), 0.0);
}

/* From 0 where the solution is smooth to 1 at a shock. The share falls as h^2p, and this as its square. */
static dg_dual sensor(const viscosity *self, const dg_points *at, int field)
{
    const dg_state *state = &at->fields[field];
    const dg_dual top = dg_sub(state->u, dg_projection(at, field, state->degree - 1, state->u));
    dg_dual share = share_of(self, at, field, top, state->u);
    if (dg_shape_of(top).rank) /* The first component, a density, may be tiny in the units of the others. */
        share = dg_max(share, share_of(self, at, field, dg_entry(top, 0), dg_entry(state->u, 0)));
    const double threshold = 2e-3 / (state->degree * state->degree);
    const dg_dual square = dg_mul(share, share);
    return dg_div(square, dg_add(square, threshold * threshold));
}

/* The speeds of all fields' waves in the cell's mean state, along the axes. NULL on failure. */
static const dg_dual *speeds_in(const viscosity *self, dg_points at)
{
    dg_state *means = dg_scratch(&at, at.field_count, sizeof *means);
    dg_dual *speeds = dg_scratch(&at, at.field_count, sizeof *speeds);
    for (int field = 0; speeds && field < at.field_count; field++) {
        means[field] = at.fields[field];
        means[field].u = mean_of(&at, field, means[field].u);
    }
    at.fields = means;
    for (int k = 0; speeds && k < at.dim; k++) {
        dg_speeds *own = dg_scratch(&at, at.field_count, sizeof *own);
        at.normal = dg_entry(dg_identity(&at, at.dim), k);
        if (own)
            dg_formulation_speeds(self->formulation, &at, false, own);
        for (int field = 0; own && field < at.field_count; field++)
            speeds[field] = dg_fma(1.0 / at.dim, own[field].wave, speeds[field]);
    }
    return speeds;
}

static void cell(const dg_formulation *base, const dg_points *at, dg_terms *terms)
{
    const viscosity *self = (const viscosity *)base;
    dg_points whole = *at;
    whole.part = DG_BOTH_PARTS;
    const dg_dual *speeds = speeds_in(self, whole);
    for (int field = 0; speeds && field < at->field_count; field++) {
        const dg_state *state = &at->fields[field];
        if (state->degree < 1)
            continue;
        const dg_dual largest = dg_mul(dg_mul(strength / state->degree, at->h), speeds[field]);
        terms[field].f1 = dg_fma(dg_mul(largest, sensor(self, at, field)), state->grad_u, terms[field].f1);
    }
}

dg_formulation *dg_shock_capturing_create(dg_formulation *formulation, double scale, dg_error *error)
{
    static const dg_formulation_vtable vtable = {.cell = cell};
    viscosity *self = dg_formulation_subclass(sizeof *self, &vtable, error);
    if (self) {
        self->base.needs |= DG_NEEDS_PROJECTION | DG_NEEDS_LIMITER;
        self->formulation = formulation;
        self->scale = scale;
    }
    return dg_sum_create(2, (dg_formulation *[]){formulation, (dg_formulation *)self}, error);
}
