#include "dgfem/hyperelastic.h"

static dg_dual deformation_of(const dg_points *at, dg_dual grad_u)
{
    return dg_add(dg_identity(at, at->dim), grad_u);
}

/* The first Piola-Kirchhoff stress P = dPsi/dF, at the deformation gradient F = I + grad u. */
static dg_dual flux(const dg_elliptic *self, const dg_points *at, dg_dual u, dg_dual grad_u)
{
    (void)u;
    const dg_dual deformation = deformation_of(at, grad_u), F = dg_variable(at, deformation);
    dg_require_positive(at, dg_det(dg_value(deformation)), "det F");
    const dg_dual energy = DG_SLOT(dg_hyperelastic_vtable, &self->base, energy)(self, at, F);
    return dg_derivative(dg_expect(at, energy, (dg_shape){0, 1, 1}, "the energy"), F);
}

/* The Cauchy stress P F^T / det F, and in 3D the von Mises stress sqrt(3/2 s : s) of its deviator s. */
static void outputs(const dg_formulation *self, const dg_points *at, dg_outputs *list)
{
    const dg_state *state = &at->fields[self->field];
    const dg_dual F = deformation_of(at, state->grad_u);
    const dg_dual piola = flux((const dg_elliptic *)self, at, state->u, state->grad_u);
    const dg_dual stress = dg_div(dg_dot(piola, dg_transpose(F)), dg_det(F));
    list->add(list, "stress", stress);
    if (at->dim < 3)
        return;
    const dg_dual deviator = dg_fma(dg_div(dg_trace(stress), -3.0), dg_identity(at, 3), stress);
    list->add(list, "von_mises", dg_sqrt(dg_mul(1.5, dg_inner(deviator, deviator))));
}

static const char *parts(const dg_formulation *self, int field)
{
    return field == self->field ? "vector" : NULL;
}

static void prepare(dg_formulation *self, const dg_space *space, dg_error *error)
{
    const int dim = dg_mesh_dim(dg_space_mesh(space)), size = dg_space_field(space, self->field)->size;
    if (size != dim)
        dg_fail(error, DG_BAD_INPUT, "a displacement in %dD needs a field of size %d, not %d", dim, dim,
                size);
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
        .base = {.base = {.outputs = outputs, .prepare = prepare, .parts = parts}, .flux = flux},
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
