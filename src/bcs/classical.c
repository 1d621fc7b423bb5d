/* The conditions of Dirichlet, Neumann and Robin. */
#include "bcs/given.h"

static dg_dual given_load(const dg_bc *self, const dg_points *at, const dg_state *inner)
{
    return dg_given_load(self, 0, at, inner);
}

static const dg_bc_vtable dirichlet = {.state = given_load};

dg_bc *dg_dirichlet_create(dg_function state, dg_error *error)
{
    return dg_given_bc_create(&dirichlet, (dg_given_bc){.data = {state}}, error);
}

bool dg_bc_gives_whole_state(const dg_bc *self)
{
    return self->vtable == &dirichlet && !((const dg_given_bc *)self)->data[0].of_state;
}

dg_bc *dg_neumann_create(dg_function flux, dg_error *error)
{
    static const dg_bc_vtable vtable = {.flux = given_load};
    return dg_given_bc_create(&vtable, (dg_given_bc){.data = {flux}}, error);
}

/* Fv n = value - coefficient u, where the coefficient is a scalar or a matrix. */
static dg_dual robin_flux(const dg_bc *self, const dg_points *at, const dg_state *inner)
{
    const dg_dual value =
        dg_expect(at, given_load(self, at, inner), dg_shape_of(inner->u), "the Robin value");
    const dg_dual coefficient = dg_given(self, 1, at, inner);
    return dg_sub(value, dg_shape_of(coefficient).rank == 2 ? dg_dot(coefficient, inner->u)
                                                            : dg_mul(coefficient, inner->u));
}

dg_bc *dg_robin_create(dg_function coefficient, dg_function value, dg_error *error)
{
    static const dg_bc_vtable vtable = {.flux = robin_flux};
    return dg_given_bc_create(&vtable, (dg_given_bc){.data = {value, coefficient}}, error);
}
