#include "operators/positivity.h"

typedef struct positivity {
    dg_formulation base;
    dg_function quantities;
} positivity;

static void positives(const dg_formulation *base, const dg_points *at, dg_outputs *list)
{
    const dg_state *state = &at->fields[base->field];
    const dg_dual quantities =
        dg_evaluate(&((const positivity *)base)->quantities, at, state->u, state->grad_u);
    const dg_shape shape = dg_shape_of(quantities);
    if (shape.rank > 1)
        dg_reject(at, "what is to stay positive must be a scalar or a vector");
    for (int i = 0; shape.rank < 2 && i < shape.rows; i++)
        list->add(list, "a quantity marked positive", dg_entry(quantities, i));
}

dg_formulation *dg_positivity_create(dg_function quantities, dg_error *error)
{
    static const dg_formulation_vtable vtable = {.positives = positives};
    positivity *self = dg_formulation_subclass(sizeof *self, &vtable, error);
    if (self) {
        self->base.needs = 0;
        self->quantities = quantities;
    }
    return (dg_formulation *)self;
}
