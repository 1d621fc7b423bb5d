/* Convection and friction are ordinary operators. This file adds the pressure and the constraint. */
#include "dgfem/incompressible.h"

#include "dgfem/elliptic.h"
#include "dgfem/hyperbolic.h"
#include "dgfem/sum.h"

typedef struct constraint {
    dg_formulation base;
    dg_function viscosity;
    int pressure_field;
} constraint;

static int pressure_of(const dg_formulation *self)
{
    const int given = ((const constraint *)self)->pressure_field;
    return given ? given : self->field + 1;
}

static dg_dual viscosity_of(const dg_formulation *self, const dg_points *at)
{
    const dg_state *w = &at->fields[self->field];
    return dg_expect(at, dg_evaluate(&((const constraint *)self)->viscosity, at, w->u, w->grad_u),
                     (dg_shape){0, 1, 1}, "the viscosity");
}

static void cell(const dg_formulation *self, const dg_points *at, dg_terms *terms)
{
    /* A trace of compressibility, without units, fixes the constant in the pressure of a closed domain. */
    const double compressibility = 1e-11;
    const int pressure = pressure_of(self);
    const dg_dual p = at->fields[pressure].u, divergence = dg_trace(at->fields[self->field].grad_u);
    terms[self->field].f1 = dg_fma(dg_neg(p), dg_identity(at, at->dim), terms[self->field].f1);
    terms[pressure].f0 =
        dg_add(terms[pressure].f0, dg_fma(dg_div(compressibility, viscosity_of(self, at)), p, divergence));
}

/* {p} n . [[v]] - {q} [[w]] . n */
static void interior_face(const dg_formulation *self, const dg_face *face, dg_terms *plus, dg_terms *minus)
{
    const int pressure = pressure_of(self);
    const dg_points *at = &face->sides[0];
    const dg_state *w = &at->fields[self->field], *p = &at->fields[pressure];
    const dg_dual push = dg_mul(dg_mul(0.5, dg_add(p->u, face->sides[1].fields[pressure].u)), at->normal);
    const dg_dual leak = dg_mul(-0.5, dg_dot(w->jump, at->normal));
    dg_dual damping = dg_number(0);
    if (p->degree >= w->degree) {
        const dg_dual viscosity = dg_add(viscosity_of(self, at), viscosity_of(self, &face->sides[1]));
        damping = dg_mul(dg_div(at->h, dg_mul(5.0 * (p->degree + 1) * (p->degree + 1), viscosity)), p->jump);
    }
    plus[self->field].f0 = dg_add(plus[self->field].f0, push);
    minus[self->field].f0 = dg_sub(minus[self->field].f0, push);
    plus[pressure].f0 = dg_add(plus[pressure].f0, dg_add(leak, damping));
    minus[pressure].f0 = dg_add(minus[pressure].f0, dg_sub(leak, damping));
}

static void boundary_face(const dg_formulation *self, const dg_face *face, dg_terms *terms)
{
    const int pressure = pressure_of(self);
    const dg_points *at = &face->sides[0];
    if (!face->conditions[self->field]->vtable->state)
        return;
    terms[self->field].f0 = dg_fma(at->fields[pressure].u, at->normal, terms[self->field].f0);
    terms[pressure].f0 = dg_sub(terms[pressure].f0, dg_dot(at->fields[self->field].jump, at->normal));
}

static bool is_multiplier(const dg_formulation *self, int field)
{
    return field == pressure_of(self);
}

static void prepare(dg_formulation *self, const dg_space *space, dg_error *error)
{
    const int dim = dg_mesh_dim(dg_space_mesh(space));
    const dg_field *pressure = dg_space_field(space, pressure_of(self));
    if (dim < 2 || dg_space_field(space, self->field)->size != dim || !pressure || pressure->size != 1)
        dg_fail(error, DG_BAD_INPUT,
                "incompressible flow needs 2D or 3D, a velocity of that size, and a scalar field for the "
                "pressure");
    if (self->region)
        dg_fail(error, DG_BAD_INPUT, "incompressible flow cannot be restricted to a region");
}

static dg_dual convection(const dg_hyperbolic *self, const dg_points *at, dg_dual w)
{
    (void)self, (void)at;
    return dg_outer(w, w);
}

static dg_dual convection_speeds(const dg_hyperbolic *self, const dg_points *at, dg_dual w)
{
    (void)self;
    const dg_dual drift = dg_dot(w, at->normal);
    return dg_vector(at, drift, dg_mul(2.0, drift));
}

dg_formulation *dg_incompressible_create(const dg_incompressible_options *options, dg_error *error)
{
    static const dg_hyperbolic_vtable convection_vtable = {.flux = convection,
                                                           .wave_speeds = convection_speeds};
    static const dg_formulation_vtable vtable = {.cell = cell,
                                                 .interior_face = interior_face,
                                                 .boundary_face = boundary_face,
                                                 .is_multiplier = is_multiplier,
                                                 .prepare = prepare};
    if (!dg_function_is_set(&options->viscosity) || options->viscosity.constant < 0)
        dg_fail(error, DG_BAD_INPUT, "incompressible flow needs a positive viscosity");
    constraint *self = dg_formulation_subclass(sizeof *self, &vtable, error);
    if (self) {
        self->viscosity = options->viscosity;
        self->pressure_field = options->pressure_field;
    }
    dg_formulation *parts[3] = {(dg_formulation *)self,
                                dg_poisson_create(options->viscosity, options->scheme, error)};
    if (options->stokes)
        dg_numerical_flux_destroy(options->numerical_flux);
    else
        parts[2] =
            dg_hyperbolic_subclass(sizeof(dg_hyperbolic), &convection_vtable, options->numerical_flux, error);
    return dg_sum_create(options->stokes ? 2 : 3, parts, error);
}
