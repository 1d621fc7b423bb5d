/* The parent of the built-in conditions: one that holds its data. */
#ifndef DG_BCS_GIVEN_H
#define DG_BCS_GIVEN_H

#include "dgfem/bc.h"

typedef struct dg_given_bc {
    dg_bc base;
    dg_function data[3];
    double gamma; /* of a gas */
    int field;    /* for a filter, which is not given its state */
} dg_given_bc;

static inline dg_bc *dg_given_bc_create(const dg_bc_vtable *vtable, dg_given_bc members, dg_error *error)
{
    dg_given_bc *self = dg_bc_subclass(sizeof *self, vtable, error);
    if (self) {
        members.base = self->base;
        *self = members;
    }
    return (dg_bc *)self;
}

static inline dg_dual dg_given(const dg_bc *self, int which, const dg_points *at, const dg_state *inner)
{
    return dg_evaluate(&((const dg_given_bc *)self)->data[which], at, inner->u, inner->grad_u);
}

/* A datum as a load, which load stepping scales, unless it depends on the state. */
static inline dg_dual dg_given_load(const dg_bc *self, int which, const dg_points *at, const dg_state *inner)
{
    const dg_dual value = dg_given(self, which, at, inner);
    return ((const dg_given_bc *)self)->data[which].of_state || at->load == 1 ? value
                                                                              : dg_mul(at->load, value);
}

/* From classical.c: whether it is a Dirichlet condition whose state depends on no field. */
bool dg_bc_gives_whole_state(const dg_bc *self);

static inline double dg_given_gamma(const dg_bc *self)
{
    return ((const dg_given_bc *)self)->gamma;
}

#endif
