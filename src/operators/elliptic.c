#include "operators/elliptic.h"

#include "core/assembly/free_part.h"
#include "core/assembly/hoop.h"
#include "core/assembly/notes.h"
#include "core/assembly/rotation.h"
#include "core/assembly/sides.h"

/* What a dg_viscous_side needs to differentiate the flux. */
typedef struct law {
    const dg_elliptic *elliptic;
    const dg_bc *condition;
    const dg_points *halfway; /* between u and uB; NULL inside */
} law;

static dg_dual flux_of(const dg_elliptic *self, const dg_points *at)
{
    if (dg_is_turned(at)) {
        const dg_points own = dg_in_own_frame(at);
        return dg_turn_gradient(at, self->base.field, DG_TO_FIRST_FRAME, flux_of(self, &own));
    }
    const dg_state *state = &at->fields[self->base.field];
    const dg_dual flux = DG_SLOT(dg_elliptic_vtable, &self->base, flux)(self, at, state->u, state->grad_u);
    return dg_expect(at, flux, dg_shape_of(state->grad_u), "the viscous flux");
}

/* (1 + bias) [[u]], which gives this side its weight in the means. */
static dg_dual jump_of(const dg_points *at, int field)
{
    const dg_state *state = &at->fields[field];
    if (dg_is_plain_zero(state->jump))
        return dg_mul(0.0, state->grad_u);
    const dg_dual weighted =
        dg_is_plain_zero(state->bias) ? state->jump : dg_fma(state->bias, state->jump, state->jump);
    return dg_outer(weighted, at->normal);
}

/* The derivative of Fv along `direction`, and with `flux` also Fv itself. If it is `coupled`, the other
 * fields' gradients move along their own jumps, so that several fields are treated as one system would be. */
static dg_dual differentiate(const law *own, dg_points at, dg_dual direction, bool coupled, dg_dual *flux)
{
    const int field = own->elliptic->base.field;
    dg_state *fields = dg_copy_fields(&at);
    if (!fields)
        return direction;
    const dg_dual step = dg_variable(&at, 0.0);
    for (int i = 0; i < at.field_count; i++)
        if (i == field || coupled)
            fields[i].grad_u = dg_fma(step, i == field ? direction : jump_of(&at, i), fields[i].grad_u);
    at.fields = fields;
    dg_dual moved = flux_of(own->elliptic, &at);
    if (own->condition && own->condition->vtable->filter) {
        const dg_points on_face = dg_on_face(&at);
        moved = own->condition->vtable->filter(own->condition, &on_face, moved);
    }
    if (flux)
        *flux = dg_release(moved, step);
    return dg_derivative(moved, step);
}

/* The homogeneity tensor G = dFv/d(grad u) times `direction`. On the boundary it is the mean of G(uB) and
 * G((u + uB) / 2), as G(uB) alone would not hold u to uB where the diffusion vanishes at uB. */
static dg_dual apply_tensor(const dg_viscous_side *side, dg_dual direction, bool coupled, dg_dual *flux)
{
    const law *own = side->law;
    const dg_dual product = differentiate(own, *side->at, direction, coupled, flux);
    return own->halfway
               ? dg_mul(0.5, dg_add(product, differentiate(own, *own->halfway, direction, coupled, NULL)))
               : product;
}

static dg_dual apply(const dg_viscous_side *side, dg_dual direction)
{
    return apply_tensor(side, direction, false, NULL);
}

/* G times `direction`, with the field's gradient replaced. */
static dg_dual apply_at_gradient(const law *own, dg_points at, dg_dual gradient, dg_dual direction)
{
    dg_state *fields = dg_copy_fields(&at);
    if (!fields)
        return direction;
    fields[own->elliptic->base.field].grad_u = gradient;
    at.fields = fields;
    return differentiate(own, at, direction, false, NULL);
}

/* Notes whether G vanishes with the gradient but not everywhere, as the p-Laplacian's does. */
static void try_degeneracy(const void *subject, const dg_points *at, void *note)
{
    const law own = {.elliptic = subject};
    const dg_dual gradient = at->fields[own.elliptic->base.field].grad_u,
                  any = dg_filled(at, dg_shape_of(gradient), at->h);
    *(bool *)note = dg_vanishes(apply_at_gradient(&own, *at, dg_mul(0.0, gradient), any)) &&
                    !dg_vanishes(apply_at_gradient(&own, *at, any, any));
}

/* Such a law would let any function that is constant on each cell pass for a solution. So it also gets the
 * penalty s G(s [[u]]) [[u]] n with s = p^2 / h, which takes G at the gradient that the jump stands for. */
static dg_dual degenerate_penalty(const dg_viscous_side *side)
{
    const law *own = side->law;
    const dg_points *at = own->halfway ? own->halfway : side->at;
    const bool *is_degenerate = dg_note(at, try_degeneracy, own->elliptic, sizeof *is_degenerate);
    if (!is_degenerate || !*is_degenerate)
        return dg_number(0);
    const dg_dual slope = dg_mul(dg_div(fmax(side->degree * side->degree, 1), at->h), side->jump);
    return dg_mul(side->weight, dg_dot(apply_at_gradient(own, *at, slope, slope), at->normal));
}

static dg_terms side_terms(const law *own, const dg_points *at, int degree, double weight)
{
    const int field = own->elliptic->base.field;
    dg_viscous_side side = {at, field, degree, weight, jump_of(at, field), .apply = apply, .law = own};
    side.jump_flux = apply_tensor(&side, side.jump, true, &side.flux);
    dg_terms terms = own->elliptic->scheme->vtable->terms(own->elliptic->scheme, &side);
    terms.f0 = dg_add(terms.f0, degenerate_penalty(&side));
    return terms;
}

static void cell(const dg_formulation *base, const dg_points *at, dg_terms *terms)
{
    const dg_elliptic *self = (const dg_elliptic *)base;
    const dg_state *state = &at->fields[base->field];
    dg_terms *own = &terms[base->field];
    own->f1 = dg_add(own->f1, flux_of(self, at));
    if (dg_needs_hoop(at, base->field)) {
        const dg_dual hoop = DG_SLOT(dg_elliptic_vtable, base, hoop_flux)(self, at, state->u, state->grad_u);
        own->f0 = dg_add(own->f0, dg_hoop_term(at, base->field, hoop));
    }
}

static void interior_face(const dg_formulation *base, const dg_face *face, dg_terms *plus, dg_terms *minus)
{
    const law own = {.elliptic = (const dg_elliptic *)base};
    const int field = base->field,
              degrees[2] = {face->sides[0].fields[field].degree, face->sides[1].fields[field].degree};
    dg_terms *terms[2] = {&plus[field], &minus[field]};
    dg_dual flux = dg_number(0);
    for (int side = 0; side < 2; side++)
        if (dg_formulation_acts(base, &face->sides[side])) {
            const dg_terms share =
                side_terms(&own, &face->sides[side], degrees[degrees[1] > degrees[0]], 0.5);
            flux = dg_add(flux, share.f0);
            terms[side]->f1 = dg_add(terms[side]->f1, share.f1);
        }
    terms[0]->f0 = dg_add(terms[0]->f0, flux);
    terms[1]->f0 = dg_sub(terms[1]->f0, flux);
}

static void boundary_face(const dg_formulation *base, const dg_face *face, dg_terms *terms)
{
    const dg_bc *condition = face->conditions[base->field];
    dg_points halfway = face->sides[1];
    dg_state *fields = condition && condition->vtable->state ? dg_copy_fields(&halfway) : NULL;
    if (!fields)
        return;
    for (int i = 0; i < halfway.field_count; i++)
        fields[i].u = dg_mul(0.5, dg_add(face->sides[0].fields[i].u, fields[i].u));
    halfway.fields = fields;
    const law own = {(const dg_elliptic *)base, condition, &halfway};
    const dg_terms share = side_terms(&own, &face->sides[1], fields[base->field].degree, 1);
    dg_terms_add(&terms[base->field], dg_held_share(face, base->field, share.f0), share.f1);
}

/* The wave speed that diffusion amounts to: the greatest over the components c of
 *
 *     2 |d f0_c / d jump_c| + (p^2 + 1) |d (f1 n)_c / d jump_c| / h,
 *
 * for the face terms f0 and f1. The first is the speed of an upwind flux with the same penalty, as that
 * penalises a jump by half its speed. The second is what G itself makes of a jump across the cell. */
static void speeds(const dg_formulation *base, const dg_points *given, bool with_diffusion, dg_speeds *list)
{
    dg_points at = *given;
    dg_state *fields = with_diffusion ? dg_scratch(&at, at.field_count, sizeof *fields) : NULL;
    if (!fields)
        return;
    for (int i = 0; i < at.field_count; i++)
        fields[i] = (dg_state){at.fields[i].u, at.fields[i].grad_u, .degree = at.fields[i].degree};
    at.fields = fields;
    dg_state *state = &fields[base->field];
    const int size = dg_shape_of(state->u).rows, p = state->degree;
    dg_dual fastest = dg_number(0);
    for (int c = 0; c < size; c++) {
        const dg_dual step = dg_variable(&at, 0.0), unit = dg_expect(&at, dg_entry(dg_identity(&at, size), c),
                                                                     dg_shape_of(state->u), "a jump");
        state->jump = dg_mul(step, unit);
        const dg_terms face = side_terms(&(law){.elliptic = (const dg_elliptic *)base}, &at, p, 1);
        const dg_dual penalty = dg_entry(dg_derivative(face.f0, step), c);
        const dg_dual diffusivity = dg_entry(dg_dot(dg_derivative(face.f1, step), at.normal), c);
        const dg_dual across_cell = dg_div(dg_mul(p * p + 1.0, dg_abs(diffusivity)), at.h);
        fastest = dg_max(fastest, dg_fma(2.0, dg_abs(penalty), across_cell));
    }
    list[base->field].diffusion = dg_add(list[base->field].diffusion, fastest);
}

static dg_dual missing_flux(const dg_elliptic *self, const dg_points *at, dg_dual u, dg_dual grad_u)
{
    (void)self, (void)u, (void)grad_u;
    return dg_reject(at, "the elliptic operator has no flux");
}

static dg_dual missing_hoop_flux(const dg_elliptic *self, const dg_points *at, dg_dual u, dg_dual grad_u)
{
    (void)u, (void)grad_u;
    return dg_refuse_hoop(at, self->base.field);
}

static void destroy(dg_formulation *base)
{
    dg_viscous_scheme_destroy(((dg_elliptic *)base)->scheme);
}

bool dg_is_elliptic(const dg_formulation *self)
{
    return DG_SLOT(dg_formulation_vtable, self, interior_face) == interior_face;
}

void *dg_elliptic_subclass(size_t size, const dg_elliptic_vtable *vtable, dg_viscous_scheme *scheme,
                           dg_error *error)
{
    static const dg_elliptic_vtable elliptic = {.base = {.cell = cell,
                                                         .interior_face = interior_face,
                                                         .boundary_face = boundary_face,
                                                         .speeds = speeds,
                                                         .destroy = destroy},
                                                .flux = missing_flux,
                                                .hoop_flux = missing_hoop_flux};
    if (!scheme)
        scheme = dg_sipg_create(0, error);
    DG_ADOPT(scheme);
    dg_elliptic *self =
        dg_formulation_subclass(size < sizeof *self ? 0 : size, (const dg_formulation_vtable *)vtable, error);
    if (!self) {
        dg_viscous_scheme_destroy(scheme);
        return NULL;
    }
    dg_formulation_inherit(&self->base, &elliptic.base, error);
    self->base.needs |= scheme->vtable->uses_lifting ? DG_NEEDS_LIFTING : 0;
    self->base.part = DG_IMPLICIT_PART;
    self->scheme = scheme;
    return self;
}

/* ---- The subclass whose slot calls a function ---- */

typedef struct given_law {
    dg_elliptic base;
    dg_function flux;
} given_law;

static dg_dual given_flux(const dg_elliptic *self, const dg_points *at, dg_dual u, dg_dual grad_u)
{
    return dg_evaluate(&((const given_law *)self)->flux, at, u, grad_u);
}

dg_formulation *dg_elliptic_create(dg_function flux, dg_viscous_scheme *scheme, dg_error *error)
{
    static const dg_elliptic_vtable vtable = {.flux = given_flux};
    given_law *self = dg_elliptic_subclass(sizeof *self, &vtable, scheme, error);
    if (self)
        self->flux = flux;
    return (dg_formulation *)self;
}
