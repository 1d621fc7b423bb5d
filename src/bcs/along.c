/* A Dirichlet condition on one direction a: uB = u + (value - u . a) a, and the flux is g - (g . a) a. */
#include "bcs/given.h"

enum { DIRECTION, VALUE, FLUX };

static dg_dual unit_direction(const dg_bc *self, const dg_points *at, const dg_state *inner)
{
    const dg_dual direction = dg_expect(at, dg_given(self, DIRECTION, at, inner), dg_shape_of(inner->u),
                                        "the direction of the condition");
    const dg_dual length = dg_norm(direction);
    dg_require_positive(at, length, "the length of the condition's direction");
    return dg_div(direction, length);
}

static dg_dual state(const dg_bc *self, const dg_points *at, const dg_state *inner)
{
    const dg_dual a = unit_direction(self, at, inner), given = dg_given_load(self, VALUE, at, inner);
    const dg_dual value =
        dg_shape_of(given).rank ? dg_inner(dg_expect(at, given, dg_shape_of(a), "the value"), a) : given;
    return dg_fma(dg_sub(value, dg_inner(inner->u, a)), a, inner->u);
}

static dg_dual flux(const dg_bc *self, const dg_points *at, const dg_state *inner)
{
    const dg_dual a = unit_direction(self, at, inner);
    const dg_dual given =
        dg_expect(at, dg_given_load(self, FLUX, at, inner), dg_shape_of(a), "the boundary flux");
    return dg_fma(dg_neg(dg_inner(given, a)), a, given);
}

dg_bc *dg_dirichlet_along_create(dg_function direction, dg_function value, dg_function given_flux,
                                 dg_error *error)
{
    static const dg_bc_vtable vtable = {.state = state, .flux = flux};
    if (!dg_function_is_set(&direction))
        dg_fail(error, DG_BAD_INPUT, "the direction of a condition cannot be zero");
    return dg_given_bc_create(&vtable, (dg_given_bc){.data = {direction, value, given_flux}}, error);
}
