/* Convection and friction are ordinary operators. This file adds the pressure and the constraint. */
#include "dgfem/incompressible.h"

#include "core/assembly/free_part.h"
#include "core/assembly/hoop.h"
#include "core/dual/tensor.h"
#include "core/space/space.h"
#include "dgfem/elliptic.h"
#include "dgfem/hyperbolic.h"
#include "dgfem/sum.h"
#include "operators/system.h"
#include "operators/uniformity.h"

typedef struct constraint {
    dg_formulation base;
    dg_function viscosity;
    int pressure_field;
    bool has_uniform_viscosity; /* on the mesh that it was prepared for */
} constraint;

static int pressure_of(const dg_formulation *self)
{
    const int given = ((const constraint *)self)->pressure_field;
    return given ? given : self->field + 1;
}

static dg_dual evaluate_viscosity(const dg_function *viscosity, const dg_points *at, dg_dual w,
                                  dg_dual grad_w)
{
    return dg_expect(at, dg_evaluate(viscosity, at, w, grad_w), DG_SCALAR, "the viscosity");
}

static dg_dual viscosity_of(const dg_formulation *self, const dg_points *at)
{
    const dg_state *w = &at->fields[self->field];
    return evaluate_viscosity(&((const constraint *)self)->viscosity, at, w->u, w->grad_u);
}

static dg_dual divergence_of(const dg_points *at, const dg_state *w)
{
    return dg_add(dg_trace(w->grad_u), dg_hoop_strain(at, w->u, w->grad_u));
}

/* -p div v + q div w */
static void cell(const dg_formulation *self, const dg_points *at, dg_terms *terms)
{
    const int pressure = pressure_of(self);
    terms[self->field].f1 =
        dg_fma(dg_neg(at->fields[pressure].u), dg_identity(at, at->dim), terms[self->field].f1);
    terms[pressure].f0 = dg_add(terms[pressure].f0, divergence_of(at, &at->fields[self->field]));
    if (dg_needs_hoop(at, self->field))
        terms[self->field].f0 =
            dg_sub(terms[self->field].f0, dg_hoop_term(at, self->field, at->fields[pressure].u));
}

/* A pressure of the velocity's degree needs h [[p]] [[q]] / (10 nu (p + 1)^2) to be stable. Where the
 * viscosity jumps the pressure does too, and is left to. */
static dg_dual pressure_penalty(const dg_formulation *self, const dg_face *face)
{
    const dg_points *at = &face->sides[0];
    const dg_state *w = &at->fields[self->field], *p = &at->fields[pressure_of(self)];
    if (p->degree < w->degree)
        return dg_number(0);
    const dg_dual viscosities = dg_add(viscosity_of(self, at), viscosity_of(self, &face->sides[1]));
    const dg_dual factor = dg_div(at->h, dg_mul(5.0 * (p->degree + 1) * (p->degree + 1), viscosities));
    return dg_select(w->bias, 0.0, dg_mul(factor, p->jump));
}

/* {p} n . [[v]] - {q} [[w]] . n, and the pressure's penalty. The sides' weights in {q} are (1 + bias) / 2 and
 * (1 - bias) / 2. `antisymmetric` is what the two sides get with opposite signs. */
static void interior_face(const dg_formulation *self, const dg_face *face, dg_terms *plus, dg_terms *minus)
{
    const int pressure = pressure_of(self);
    const dg_points *at = &face->sides[0];
    const dg_state *w = &at->fields[self->field];
    const dg_dual mean_pressure =
        dg_mul(0.5, dg_add(at->fields[pressure].u, face->sides[1].fields[pressure].u));
    const dg_dual force = dg_mul(mean_pressure, at->normal);
    const dg_dual half_jump = dg_mul(0.5, dg_dot(w->jump, at->normal));
    const dg_dual antisymmetric = dg_fma(dg_neg(w->bias), half_jump, pressure_penalty(self, face));
    plus[self->field].f0 = dg_add(plus[self->field].f0, force);
    minus[self->field].f0 = dg_sub(minus[self->field].f0, force);
    plus[pressure].f0 = dg_add(plus[pressure].f0, dg_sub(antisymmetric, half_jump));
    minus[pressure].f0 = dg_sub(minus[pressure].f0, dg_add(antisymmetric, half_jump));
}

/* The traction exceeds (nu grad w - p I) n by nu (grad w)^T n. Less nu (div w) n, which is zero, that has
 * only derivatives along the boundary, and so keeps the operator coercive. */
static dg_dual do_nothing_traction(const dg_formulation *self, const dg_points *at)
{
    const dg_dual grad_w = at->fields[self->field].grad_u;
    return dg_mul(
        viscosity_of(self, at),
        dg_sub(dg_dot(at->normal, grad_w), dg_mul(divergence_of(at, &at->fields[self->field]), at->normal)));
}

/* Where the velocity is given, p n . v - q (w - wB) . n. */
static void boundary_face(const dg_formulation *self, const dg_face *face, dg_terms *terms)
{
    const dg_points *at = &face->sides[0];
    const dg_bc *condition = face->conditions[self->field];
    dg_terms *momentum = &terms[self->field], *mass = &terms[pressure_of(self)];
    if (condition->vtable->state) {
        const dg_dual force = dg_mul(at->fields[pressure_of(self)].u, at->normal);
        momentum->f0 = dg_add(momentum->f0, dg_held_share(face, self->field, force));
        mass->f0 = dg_sub(mass->f0, dg_dot(at->fields[self->field].jump, at->normal));
    } else if (((const constraint *)self)->has_uniform_viscosity) {
        momentum->f0 = dg_sub(momentum->f0, do_nothing_traction(self, at));
    }
}

static bool is_multiplier(const dg_formulation *self, int field)
{
    return field == pressure_of(self);
}

/* Whether the operator's region holds both fields, and they the same cells. */
static bool has_one_region(const dg_space *space, int velocity, int pressure, const char *region)
{
    const dg_mesh *mesh = space->mesh;
    const char *regions[] = {space->fields[velocity].region, space->fields[pressure].region, region};
    for (int i = 0; i < mesh->tags.members.count; i++) {
        const dg_used_tag *used = mesh->tags.members.items[i].key;
        bool is_in[DG_COUNT(regions)];
        for (int k = 0; k < DG_COUNT(regions); k++)
            is_in[k] = dg_is_region_in(mesh, used, regions[k]);
        if (is_in[0] != is_in[1] || (is_in[0] && !is_in[2]))
            return false;
    }
    return true;
}

static void prepare(dg_formulation *self, const dg_space *space, dg_error *error)
{
    const int dim = dg_mesh_dim(dg_space_mesh(space));
    const dg_field *pressure = dg_space_field(space, pressure_of(self));
    if (dim < 2 || dg_space_field(space, self->field)->size != dim || !pressure || pressure->size != 1)
        dg_fail(error, DG_BAD_INPUT,
                "incompressible flow needs 2D or 3D, a velocity of that size, and a scalar field for the "
                "pressure");
    else if (!has_one_region(space, self->field, pressure_of(self), self->region))
        dg_fail(error, DG_BAD_INPUT,
                "incompressible flow fills the region of its fields: give the velocity and the pressure the "
                "same one");
    constraint *own = (constraint *)self;
    own->has_uniform_viscosity = dg_is_uniform(&own->viscosity, space, self->field, error);
}

typedef struct friction {
    dg_elliptic base;
    dg_function viscosity;
} friction;

/* nu (grad w + grad w^T) */
static dg_dual viscous_stress(const dg_elliptic *self, const dg_points *at, dg_dual w, dg_dual grad_w)
{
    return dg_mul(evaluate_viscosity(&((const friction *)self)->viscosity, at, w, grad_w),
                  dg_add(grad_w, dg_transpose(grad_w)));
}

static dg_dual hoop_stress(const dg_elliptic *self, const dg_points *at, dg_dual w, dg_dual grad_w)
{
    const dg_dual nu = evaluate_viscosity(&((const friction *)self)->viscosity, at, w, grad_w);
    return dg_mul(dg_mul(2.0, nu), dg_hoop_strain(at, w, grad_w));
}

static dg_formulation *create_friction(const dg_incompressible_options *options, dg_error *error)
{
    static const dg_elliptic_vtable vtable = {.flux = viscous_stress, .hoop_flux = hoop_stress};
    friction *self = dg_elliptic_subclass(sizeof *self, &vtable, options->scheme, error);
    if (self)
        self->viscosity = options->viscosity;
    return (dg_formulation *)self;
}

static dg_dual convection(const dg_hyperbolic *self, const dg_points *at, dg_dual w)
{
    (void)self, (void)at;
    return dg_outer(w, w);
}

/* The eigenvalues of d((w . n) w)/dw = (w . n) I + w (x) n. */
static dg_dual convection_speeds(const dg_hyperbolic *self, const dg_points *at, dg_dual w)
{
    (void)self;
    const dg_dual normal_velocity = dg_dot(w, at->normal);
    return dg_vector(at, normal_velocity, dg_mul(2.0, normal_velocity));
}

dg_formulation *dg_incompressible_create(const dg_incompressible_options *options, dg_error *error)
{
    static const dg_hyperbolic_vtable convection_vtable = {
        .flux = convection, .wave_speeds = convection_speeds, .hoop_flux = dg_no_hoop_flux};
    static const dg_formulation_vtable vtable = {.cell = cell,
                                                 .interior_face = interior_face,
                                                 .boundary_face = boundary_face,
                                                 .is_multiplier = is_multiplier,
                                                 .prepare = prepare};
    if (!options) {
        dg_fail(error, DG_BAD_INPUT, "incompressible flow needs its options, for the viscosity");
        return NULL;
    }
    if (!dg_function_is_set(&options->viscosity) || options->viscosity.constant < 0)
        dg_fail(error, DG_BAD_INPUT, "incompressible flow needs a positive viscosity");
    constraint *self = dg_formulation_subclass(sizeof *self, &vtable, error);
    if (self) {
        self->viscosity = options->viscosity;
        self->pressure_field = options->pressure_field;
        self->base.part = DG_IMPLICIT_PART;
    }
    dg_formulation *parts[3] = {(dg_formulation *)self, create_friction(options, error)};
    if (options->stokes) {
        DG_ADOPT(options->numerical_flux);
        dg_numerical_flux_destroy(options->numerical_flux);
    } else {
        parts[2] =
            dg_hyperbolic_subclass(sizeof(dg_hyperbolic), &convection_vtable, options->numerical_flux, error);
    }
    return dg_sum_create(options->stokes ? 2 : 3, parts, error);
}
