/* The conditions of Dirichlet, Neumann and Robin. */
#include "bcs/given.h"

dg_bc *dg_dirichlet_create(dg_function state, dg_error *error)
{
    static const dg_bc_vtable vtable = {.state = dg_given_load};
    return dg_given_bc_create(&vtable, (dg_given_bc){.data = {state}}, error);
}

dg_bc *dg_neumann_create(dg_function flux, dg_error *error)
{
    static const dg_bc_vtable vtable = {.flux = dg_given_load};
    return dg_given_bc_create(&vtable, (dg_given_bc){.data = {flux}}, error);
}

static dg_dual robin_flux(const dg_bc *self, const dg_points *at, const dg_state *inner)
{
    const dg_dual value =
        dg_expect(at, dg_given_load(self, at, inner), dg_shape_of(inner->u), "the Robin value");
    const dg_dual coefficient = dg_given(self, 1, at, inner);
    return dg_sub(value, dg_shape_of(coefficient).rank == 2 ? dg_dot(coefficient, inner->u)
                                                            : dg_mul(coefficient, inner->u));
}

dg_bc *dg_robin_create(dg_function coefficient, dg_function value, dg_error *error)
{
    static const dg_bc_vtable vtable = {.flux = robin_flux};
    return dg_given_bc_create(&vtable, (dg_given_bc){.data = {value, coefficient}}, error);
}
