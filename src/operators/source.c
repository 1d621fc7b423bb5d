#include "dgfem/source.h"

typedef struct source {
    dg_formulation base;
    dg_function f;
} source;

static void cell(const dg_formulation *base, const dg_points *at, dg_terms *terms)
{
    const source *self = (const source *)base;
    const dg_state *state = &at->fields[base->field];
    const dg_dual f = dg_expect(at, dg_evaluate(&self->f, at, state->u, state->grad_u), dg_shape_of(state->u),
                                "the source");
    /* One that depends on the state is a part of the equation, and not a load. */
    terms[base->field].f0 = dg_fma(self->f.of_state ? -1 : -at->load, f, terms[base->field].f0);
}

dg_formulation *dg_source_create(dg_function f, dg_error *error)
{
    static const dg_formulation_vtable vtable = {.cell = cell};
    source *self = dg_formulation_subclass(sizeof *self, &vtable, error);
    if (self) {
        self->base.needs = f.of_state ? DG_NEEDS_GRADIENT : 0;
        self->f = f;
    }
    return (dg_formulation *)self;
}
