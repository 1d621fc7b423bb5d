/* A mirror plane. The boundary state lacks the normal part of each vector, and the numerical flux sees that
 * part reversed. All else is copied, and so is free of flux. */
#include "core/space/space.h"
#include "dgfem/formulation.h"
#include "dgfem/gas.h"

typedef struct symmetry {
    dg_bc base;

    int field; /* that it was prepared for, or -1 */
    bool starts_vector[DG_MAX_COMPONENTS];
} symmetry;

/* u, with each vector w replaced by w - times (w . n) n: 1 projects it on the plane, and 2 reflects it. */
static dg_dual without_normal_parts(const symmetry *self, const dg_points *at, dg_dual u, double times)
{
    const int size = dg_shape_of(u).rows;
    dg_dual *parts = dg_scratch(at, size, sizeof *parts);
    int count = 0;
    for (int c = 0; parts && c < size; c += self->starts_vector[c] ? at->dim : 1) {
        const dg_dual part = dg_slice(u, c, self->starts_vector[c] ? at->dim : 1);
        parts[count++] = self->starts_vector[c]
                             ? dg_fma(dg_mul(-times, dg_dot(part, at->normal)), at->normal, part)
                             : part;
    }
    return parts ? dg_concatenate(at, count, parts) : u;
}

static dg_dual state(const dg_bc *self, const dg_points *at, const dg_state *inner)
{
    return without_normal_parts((const symmetry *)self, at, inner->u, 1);
}

static dg_dual reflected_state(const dg_bc *self, const dg_points *at, const dg_state *inner)
{
    return without_normal_parts((const symmetry *)self, at, inner->u, 2);
}

static void prepare(dg_bc *base, const dg_formulation *formulation, const dg_space *space, int field,
                    dg_error *error)
{
    symmetry *self = (symmetry *)base;
    if (self->field >= 0 && self->field != field)
        dg_fail(error, DG_BAD_INPUT,
                "one condition of symmetry cannot serve two fields: create it once for each");
    dg_find_vectors(space, field, dg_formulation_parts(formulation, field), self->starts_vector, error);
    self->field = field;
}

static dg_bc *create(const dg_bc_vtable *vtable, dg_error *error)
{
    symmetry *self = dg_bc_subclass(sizeof *self, vtable, error);
    if (self)
        self->field = -1;
    return (dg_bc *)self;
}

dg_bc *dg_symmetry_create(dg_error *error)
{
    static const dg_bc_vtable vtable = {
        .state = state, .exterior_state = reflected_state, .is_closed = true, .prepare = prepare};
    return create(&vtable, error);
}

static dg_dual gas_state(const dg_bc *self, const dg_points *at, const dg_state *inner)
{
    dg_expect(at, inner->u, (dg_shape){1, at->dim + 2, 1}, "the state of the gas");
    return state(self, at, inner);
}

/* The fluxes of a gas convect nothing but normal momentum through a mirror, so it need not be closed. */
dg_bc *dg_slip_wall_create(dg_error *error)
{
    static const dg_bc_vtable vtable = {.state = gas_state, .exterior_state = reflected_state};
    symmetry *self = (symmetry *)create(&vtable, error);
    if (self)
        self->starts_vector[1] = true;
    return (dg_bc *)self;
}
