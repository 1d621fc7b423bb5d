#include "dgfem/hyperelastic.h"
#include "core/assembly/hoop.h"
#include "operators/solid.h"

/* F = I + grad u. In a body of revolution it is 3 x 3, with the stretch around the axis last. */
static dg_dual deformation_of(const dg_points *at, dg_dual u, dg_dual grad_u)
{
    const dg_dual F = dg_add(dg_identity(at, at->dim), grad_u);
    return dg_is_revolved(at) ? dg_embed(at, F, dg_number(1), dg_add(1.0, dg_hoop_strain(at, u, grad_u))) : F;
}

/* The first Piola-Kirchhoff stress P = dPsi/dF. */
static dg_dual piola_stress(const dg_elliptic *self, const dg_points *at, dg_dual deformation)
{
    const dg_dual F = dg_variable(at, deformation);
    dg_require_positive(at, dg_det(dg_value(deformation)), "det F");
    const dg_dual energy = DG_SLOT(dg_hyperelastic_vtable, &self->base, energy)(self, at, F);
    return dg_derivative(dg_expect(at, energy, (dg_shape){0, 1, 1}, "the energy"), F);
}

static dg_dual flux(const dg_elliptic *self, const dg_points *at, dg_dual u, dg_dual grad_u)
{
    const dg_dual piola = piola_stress(self, at, deformation_of(at, u, grad_u));
    return dg_is_revolved(at) ? dg_in_plane(at, piola) : piola;
}

static dg_dual hoop_flux(const dg_elliptic *self, const dg_points *at, dg_dual u, dg_dual grad_u)
{
    return dg_entry(dg_entry(piola_stress(self, at, deformation_of(at, u, grad_u)), 2), 2);
}

/* The Cauchy stress P F^T / det F. In plane strain the energy does not tell its part across the plane. */
static void outputs(const dg_formulation *self, const dg_points *at, dg_outputs *list)
{
    const dg_state *state = &at->fields[self->field];
    const dg_dual F = deformation_of(at, state->u, state->grad_u);
    const dg_dual stress =
        dg_div(dg_dot(piola_stress((const dg_elliptic *)self, at, F), dg_transpose(F)), dg_det(F));
    if (dg_shape_of(F).rows == 3)
        dg_offer_stress(at, stress, list);
    else
        list->add(list, "stress", stress);
}

static dg_dual missing_energy(const dg_elliptic *self, const dg_points *at, dg_dual F)
{
    (void)self, (void)F;
    return dg_reject(at, "the hyperelastic operator has no energy");
}

void *dg_hyperelastic_subclass(size_t size, const dg_hyperelastic_vtable *vtable, dg_viscous_scheme *scheme,
                               dg_error *error)
{
    static const dg_hyperelastic_vtable hyperelastic = {
        .base = {.base = {.outputs = outputs, .prepare = dg_solid_prepare, .parts = dg_solid_parts},
                 .flux = flux,
                 .hoop_flux = hoop_flux},
        .energy = missing_energy};
    dg_elliptic *self = dg_elliptic_subclass(size, (const dg_elliptic_vtable *)vtable, scheme, error);
    if (self)
        dg_formulation_inherit(&self->base, &hyperelastic.base.base, error);
    return self;
}

/* ---- The subclass whose slot calls a function ---- */

typedef struct given_law {
    dg_elliptic base;
    dg_function energy;
} given_law;

static dg_dual given_energy(const dg_elliptic *self, const dg_points *at, dg_dual F)
{
    return dg_evaluate(&((const given_law *)self)->energy, at, at->fields[self->base.field].u, F);
}

dg_formulation *dg_hyperelastic_create(dg_function energy, dg_viscous_scheme *scheme, dg_error *error)
{
    static const dg_hyperelastic_vtable vtable = {.energy = given_energy};
    given_law *self = dg_hyperelastic_subclass(sizeof *self, &vtable, scheme, error);
    if (self)
        self->energy = energy;
    return (dg_formulation *)self;
}
