#include "dgfem/elastic.h"

#include "core/assembly/hoop.h"
#include "operators/solid.h"

typedef struct elastic {
    dg_elliptic base;
    dg_elastic_options options;
} elastic;

static dg_dual free_strain_of(const elastic *self, const dg_points *at, dg_dual u, dg_dual grad_u)
{
    const dg_function *function = &self->options.free_strain;
    const dg_dual given = dg_evaluate(function, at, u, grad_u);
    const dg_dual strain = function->of_state ? given : dg_mul(at->load, given);
    if (dg_shape_of(strain).rank == 0)
        return dg_mul(strain, dg_identity(at, 3));
    if (dg_shape_of(strain).rows == 3)
        return dg_expect(at, strain, dg_matrix_shape(3, 3), "the free strain");
    return dg_embed(at, dg_expect(at, strain, dg_matrix_shape(at->dim, at->dim), "the free strain"),
                    dg_number(0), dg_number(0));
}

/* Gives k directions without stress the strain -lambda s / (2 mu + k lambda), where s is the sum of the
 * others. They are those that the mesh lacks, but for that around an axis. */
static dg_dual relaxed(const dg_points *at, dg_dual strain, dg_dual mu, dg_dual lambda)
{
    const bool is_free[3] = {false, at->dim < 2, at->dim < 3 && !dg_is_revolved(at)};
    const dg_dual loose = dg_vector(at, 0.0, (double)is_free[1], (double)is_free[2]);
    const dg_dual across =
        dg_embed(at, dg_mul(0.0, dg_identity(at, at->dim)), dg_entry(loose, 1), dg_entry(loose, 2));
    const dg_dual kept = dg_sub(dg_identity(at, 3), across), held = dg_dot(kept, dg_dot(strain, kept));
    const dg_dual stiffness = dg_fma((double)(is_free[1] + is_free[2]), lambda, dg_mul(2.0, mu));
    return dg_fma(dg_div(dg_mul(dg_neg(lambda), dg_trace(held)), stiffness), across, held);
}

/* The whole 3 x 3 stress. */
static dg_dual stress_of(const dg_elliptic *base, const dg_points *at, dg_dual u, dg_dual grad_u)
{
    const elastic *self = (const elastic *)base;
    const dg_dual young =
        dg_expect(at, dg_evaluate(&self->options.young, at, u, grad_u), DG_SCALAR, "Young's modulus");
    const dg_dual nu =
        dg_expect(at, dg_evaluate(&self->options.poisson, at, u, grad_u), DG_SCALAR, "Poisson's ratio");
    const dg_lame lame = dg_lame_parameters(young, nu);
    const dg_dual mu = lame.mu, lambda = lame.lambda;
    dg_require_positive(at, mu, "the shear modulus");
    dg_require_positive(at, dg_fma(-2.0, nu, 1.0), "1 - 2 nu, for Poisson's ratio nu,");

    const dg_dual gradient = dg_expect(at, grad_u, dg_matrix_shape(at->dim, at->dim), "the gradient");
    const dg_dual in_plane = dg_mul(0.5, dg_add(gradient, dg_transpose(gradient)));
    const dg_dual total = dg_embed(at, in_plane, dg_number(0), dg_hoop_strain(at, u, gradient));
    dg_dual strain = dg_sub(total, free_strain_of(self, at, u, grad_u));
    if (self->options.plane_stress)
        strain = relaxed(at, strain, mu, lambda);
    return dg_fma(dg_mul(lambda, dg_trace(strain)), dg_identity(at, 3), dg_mul(dg_mul(2.0, mu), strain));
}

static dg_dual flux(const dg_elliptic *self, const dg_points *at, dg_dual u, dg_dual grad_u)
{
    return dg_in_plane(at, stress_of(self, at, u, grad_u));
}

static dg_dual hoop_flux(const dg_elliptic *self, const dg_points *at, dg_dual u, dg_dual grad_u)
{
    return dg_entry(dg_entry(stress_of(self, at, u, grad_u), 2), 2);
}

static void outputs(const dg_formulation *self, const dg_points *at, dg_outputs *list)
{
    const dg_state *state = &at->fields[self->field];
    dg_offer_stress(at, stress_of((const dg_elliptic *)self, at, state->u, state->grad_u), list);
}

static void prepare(dg_formulation *self, const dg_space *space, dg_error *error)
{
    dg_solid_prepare(self, space, error);
    if (((const elastic *)self)->options.plane_stress && space->mesh->dim + space->mesh->is_revolved == 3)
        dg_fail(error, DG_BAD_INPUT,
                "plane stress needs a direction that the body lacks, and this one has all three");
}

dg_formulation *dg_elastic_create(const dg_elastic_options *options, dg_error *error)
{
    static const dg_elliptic_vtable vtable = {
        .base = {.outputs = outputs, .prepare = prepare, .parts = dg_solid_parts},
        .flux = flux,
        .hoop_flux = hoop_flux};
    if (!options) {
        dg_fail(error, DG_BAD_INPUT, "an elastic solid needs its options, for Young's modulus");
        return NULL;
    }
    if (!dg_function_is_set(&options->young) || options->young.constant < 0)
        dg_fail(error, DG_BAD_INPUT, "an elastic solid needs a positive Young's modulus");
    if (!(options->poisson.constant > -1 && options->poisson.constant < 0.5))
        dg_fail(error, DG_BAD_INPUT, "Poisson's ratio is %g, but must be above -1 and below 0.5",
                options->poisson.constant);
    elastic *self = dg_elliptic_subclass(sizeof *self, &vtable, options->scheme, error);
    if (self)
        self->options = *options;
    return (dg_formulation *)self;
}
