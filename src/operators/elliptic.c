#include "dgfem/elliptic.h"

/* What a dg_viscous_side needs to differentiate the flux. */
typedef struct law {
    const dg_elliptic *elliptic;
    const dg_bc *condition;
} law;

static dg_dual flux_of(const dg_elliptic *self, const dg_points *at)
{
    const dg_state *state = &at->fields[self->base.field];
    const dg_dual flux = DG_SLOT(dg_elliptic_vtable, &self->base, flux)(self, at, state->u, state->grad_u);
    return dg_expect(at, flux, dg_shape_of(state->grad_u), "the viscous flux");
}

/* The derivative of Fv along `direction`, and with `flux` also Fv itself. For the jump, the other fields'
 * gradients move along their own jumps, so that coupled fields are treated as one system would be. */
static dg_dual differentiate(const dg_viscous_side *side, dg_dual direction, dg_dual *flux)
{
    const law *own = side->law;
    dg_points at = *side->at;
    dg_state *fields = dg_scratch(&at, at.field_count, sizeof *fields);
    if (!fields)
        return direction;
    const dg_dual step = dg_variable(&at, 0.0);
    for (int i = 0; i < at.field_count; i++) {
        fields[i] = at.fields[i];
        if (i == side->field || flux)
            fields[i].grad_u = dg_fma(
                step, i == side->field ? direction : dg_outer(fields[i].jump, at.normal), fields[i].grad_u);
    }
    at.fields = fields;
    dg_dual moved = flux_of(own->elliptic, &at);
    if (own->condition && own->condition->vtable->filter)
        moved = own->condition->vtable->filter(own->condition, &at, moved);
    if (flux)
        *flux = dg_release(moved, step);
    return dg_derivative(moved, step);
}

static dg_dual apply(const dg_viscous_side *side, dg_dual direction)
{
    return differentiate(side, direction, NULL);
}

static dg_terms side_terms(const law *own, const dg_points *at, int degree, double weight)
{
    const int field = own->elliptic->base.field;
    dg_viscous_side side = {
        at, field, degree, weight, dg_outer(at->fields[field].jump, at->normal), .apply = apply, .law = own};
    side.jump_flux = differentiate(&side, side.jump, &side.flux);
    return own->elliptic->scheme->vtable->terms(own->elliptic->scheme, &side);
}

static void cell(const dg_formulation *base, const dg_points *at, dg_terms *terms)
{
    terms[base->field].f1 = dg_add(terms[base->field].f1, flux_of((const dg_elliptic *)base, at));
}

static void interior_face(const dg_formulation *base, const dg_face *face, dg_terms *plus, dg_terms *minus)
{
    const law own = {(const dg_elliptic *)base, NULL};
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
    const law own = {(const dg_elliptic *)base, face->conditions[base->field]};
    if (!own.condition || !own.condition->vtable->state)
        return;
    const dg_terms share = side_terms(&own, &face->sides[1], face->sides[0].fields[base->field].degree, 1);
    dg_terms_add(&terms[base->field], share.f0, share.f1);
}

/* An upwind flux answers a jump with half its speed. This takes the scheme's answer to a unit jump in each
 * component, and adds what G itself makes of one across the cell. */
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
        const dg_terms answer = side_terms(&(law){(const dg_elliptic *)base, NULL}, &at, p, 1);
        const dg_dual penalty = dg_entry(dg_derivative(answer.f0, step), c),
                      own = dg_entry(dg_dot(dg_derivative(answer.f1, step), at.normal), c);
        fastest =
            dg_max(fastest, dg_fma(2.0, dg_abs(penalty), dg_div(dg_mul(p * p + 1.0, dg_abs(own)), at.h)));
    }
    list[base->field].diffusion = dg_add(list[base->field].diffusion, fastest);
}

static dg_dual missing_flux(const dg_elliptic *self, const dg_points *at, dg_dual u, dg_dual grad_u)
{
    (void)self, (void)u, (void)grad_u;
    return dg_reject(at, "the elliptic operator has no flux");
}

static void destroy(dg_formulation *base)
{
    dg_viscous_scheme_destroy(((dg_elliptic *)base)->scheme);
}

void *dg_elliptic_subclass(size_t size, const dg_elliptic_vtable *vtable, dg_viscous_scheme *scheme,
                           dg_error *error)
{
    static const dg_elliptic_vtable elliptic = {.base = {.cell = cell,
                                                         .interior_face = interior_face,
                                                         .boundary_face = boundary_face,
                                                         .speeds = speeds,
                                                         .destroy = destroy},
                                                .flux = missing_flux};
    if (!scheme)
        scheme = dg_sipg_create(0, error);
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
