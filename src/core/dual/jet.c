#include "core/dual/jet.h"

static const dg_jet zero = {0};

/* alpha a + shift. Like the other helpers it falls back on zeros when memory runs out. */
static const double *affine_lanes(dg_workspace *workspace, double alpha, const double *a, double shift)
{
    if (alpha == 1 && shift == 0)
        return a;
    double *out = dg_workspace_lanes(workspace);
    if (!out)
        return workspace->zeros;
    workspace->kernels->affine(workspace->lanes, alpha, a, shift, out);
    dg_record_affine(workspace->tape, alpha, a, shift, out);
    return out;
}

static const double *combined_lanes(dg_workspace *workspace, double alpha, const double *a, double beta,
                                    const double *b)
{
    double *out = dg_workspace_lanes(workspace);
    if (!out)
        return workspace->zeros;
    workspace->kernels->combine(workspace->lanes, alpha, a, beta, b, out);
    dg_record_combination(workspace->tape, alpha, a, beta, b, out);
    return out;
}

/* scale a b + c, where c may be NULL. */
static const double *product_lanes(dg_workspace *workspace, double scale, const double *a, const double *b,
                                   const double *c)
{
    if (!c && (a == workspace->ones || b == workspace->ones))
        return affine_lanes(workspace, scale, a == workspace->ones ? b : a, 0);
    double *out = dg_workspace_lanes(workspace);
    if (!out)
        return workspace->zeros;
    workspace->kernels->product(workspace->lanes, scale, a, b, c, out);
    dg_record_product(workspace->tape, scale, a, b, c, out);
    return out;
}

/* The same with a b summed over pairs of indices. */
static const double *summed_lanes(dg_workspace *workspace, double scale, int count, const int (*pairs)[2],
                                  const double *const *a, const double *const *b, const double *c)
{
    double *out = dg_workspace_lanes(workspace);
    if (!out)
        return workspace->zeros;
    workspace->kernels->products(workspace->lanes, scale, count, pairs, a, b, c, out);
    dg_record_products(workspace->tape, scale, count, pairs, a, b, c, out);
    return out;
}

static const double **take_terms(dg_workspace *workspace, const dg_pattern *pattern)
{
    return pattern ? dg_workspace_take(workspace, pattern->count, sizeof(double *)) : NULL;
}

static dg_jet jet_of(const dg_pattern *pattern, const double **terms)
{
    return terms ? (dg_jet){pattern, .terms = terms} : zero;
}

const double *dg_jet_values(dg_workspace *workspace, dg_jet a)
{
    if (a.pattern)
        return a.pattern->has_value ? a.terms[0] : workspace->zeros;
    return a.constant == 1 ? workspace->ones : affine_lanes(workspace, 1, workspace->zeros, a.constant);
}

dg_jet dg_jet_expand(dg_workspace *workspace, dg_jet a)
{
    return a.pattern || a.constant == 0 ? a : dg_jet_wrap(workspace, dg_jet_values(workspace, a));
}

dg_jet dg_jet_value(dg_workspace *workspace, dg_jet a)
{
    if (!a.pattern)
        return a;
    return a.pattern->has_value ? (dg_jet){workspace->value_only, .terms = a.terms} : zero;
}

/* alpha a + shift, where a has a value term if the shift is not zero. */
static dg_jet affine(dg_workspace *workspace, double alpha, dg_jet a, double shift)
{
    if (alpha == 1 && shift == 0)
        return a;
    const double **terms = take_terms(workspace, a.pattern);
    for (int i = 0; terms && i < a.pattern->count; i++)
        terms[i] = affine_lanes(workspace, alpha, a.terms[i], i ? 0 : shift);
    return jet_of(a.pattern, terms);
}

dg_jet dg_jet_scale(dg_workspace *workspace, double alpha, dg_jet a)
{
    if (alpha == 0 || dg_jet_is_zero(a))
        return zero;
    return a.pattern ? affine(workspace, alpha, a, 0) : dg_jet_constant(alpha * a.constant);
}

static dg_jet add_constant(dg_workspace *workspace, double alpha, dg_jet a, double constant)
{
    if (!a.pattern)
        return dg_jet_constant(alpha * a.constant + constant);
    if (a.pattern->has_value || constant == 0)
        return affine(workspace, alpha, a, constant);
    return dg_jet_combine(workspace, alpha, a, 1, dg_jet_expand(workspace, dg_jet_constant(constant)));
}

dg_jet dg_jet_combine(dg_workspace *workspace, double alpha, dg_jet a, double beta, dg_jet b)
{
    if (!b.pattern)
        return add_constant(workspace, alpha, a, beta * b.constant);
    if (!a.pattern)
        return add_constant(workspace, beta, b, alpha * a.constant);
    if (a.pattern == b.pattern) {
        const double **terms = take_terms(workspace, a.pattern);
        for (int i = 0; terms && i < a.pattern->count; i++)
            terms[i] = combined_lanes(workspace, alpha, a.terms[i], beta, b.terms[i]);
        return jet_of(a.pattern, terms);
    }

    const dg_plan *plan =
        dg_plan_for(workspace, (dg_plan_key){DG_PLAN_UNION, .a = a.pattern, .c = b.pattern});
    const double **terms = take_terms(workspace, plan->result);
    for (int i = 0; terms && i < plan->result->count; i++) {
        const dg_plan_step *step = &plan->steps[i];
        if (step->c < 0)
            terms[i] = affine_lanes(workspace, alpha, a.terms[step->a], 0);
        else if (step->a < 0)
            terms[i] = affine_lanes(workspace, beta, b.terms[step->c], 0);
        else
            terms[i] = combined_lanes(workspace, alpha, a.terms[step->a], beta, b.terms[step->c]);
    }
    return jet_of(plan->result, terms);
}

static const double *product_term(dg_workspace *workspace, double scale, const dg_plan_step *step, dg_jet a,
                                  dg_jet b, const double *addend)
{
    if (step->count == 0)
        return addend;
    if (step->count == 1)
        return product_lanes(workspace, scale, a.terms[step->pairs[0][0]], b.terms[step->pairs[0][1]],
                             addend);
    return summed_lanes(workspace, scale, step->count, step->pairs, a.terms, b.terms, addend);
}

dg_jet dg_jet_fma(dg_workspace *workspace, double scale, dg_jet a, dg_jet b, dg_jet c)
{
    if (dg_jet_is_zero(a) || dg_jet_is_zero(b))
        return c;
    if (!a.pattern)
        return dg_jet_combine(workspace, scale * a.constant, b, 1, c);
    if (!b.pattern)
        return dg_jet_combine(workspace, scale * b.constant, a, 1, c);
    c = dg_jet_expand(workspace, c);

    const dg_pattern *plain = workspace->value_only;
    if (a.pattern == plain && b.pattern == plain && (!c.pattern || c.pattern == plain))
        return dg_jet_wrap(workspace, product_lanes(workspace, scale, a.terms[0], b.terms[0],
                                                    c.pattern ? c.terms[0] : NULL));

    const dg_plan *plan =
        dg_plan_for(workspace, (dg_plan_key){DG_PLAN_PRODUCT, 0, a.pattern, b.pattern, c.pattern});
    const double **terms = take_terms(workspace, plan->result);
    for (int i = 0; terms && i < plan->result->count; i++) {
        const dg_plan_step *step = &plan->steps[i];
        terms[i] =
            product_term(workspace, scale, step, a, b, c.pattern && step->c >= 0 ? c.terms[step->c] : NULL);
    }
    return jet_of(plan->result, terms);
}

enum { FUSED = 16 }; /* products of terms in one pass */

/* Products whose factors all have the same two patterns share a plan, and are summed before anything is
 * stored. */
static dg_jet sum_alike(dg_workspace *workspace, int count, const dg_jet *a, const dg_jet *b)
{
    static const int in_step[FUSED][2] = {{0, 0},   {1, 1},   {2, 2},   {3, 3},  {4, 4},   {5, 5},
                                          {6, 6},   {7, 7},   {8, 8},   {9, 9},  {10, 10}, {11, 11},
                                          {12, 12}, {13, 13}, {14, 14}, {15, 15}};
    const dg_plan *plan =
        dg_plan_for(workspace, (dg_plan_key){DG_PLAN_PRODUCT, .a = a->pattern, .b = b->pattern});
    const double **terms = take_terms(workspace, plan->result);
    for (int i = 0; terms && i < plan->result->count; i++) {
        const dg_plan_step *step = &plan->steps[i];
        const double *left[FUSED], *right[FUSED];
        terms[i] = NULL;
        for (int pair = 0, held = 0; pair < step->count; pair++) {
            for (int k = 0; k < count; k++, held++) {
                left[held] = a[k].terms[step->pairs[pair][0]];
                right[held] = b[k].terms[step->pairs[pair][1]];
            }
            if (pair + 1 < step->count && held + count <= FUSED)
                continue;
            terms[i] = summed_lanes(workspace, 1, held, in_step, left, right, terms[i]);
            held = 0;
        }
    }
    return jet_of(plan->result, terms);
}

dg_jet dg_jet_dot(dg_workspace *workspace, int count, const dg_jet *a, int a_step, const dg_jet *b,
                  int b_step)
{
    dg_jet sum = zero, left[FUSED], right[FUSED];
    int alike = 0;
    for (int k = 0; k < count; k++, a += a_step, b += b_step)
        if (a->pattern && b->pattern && alike < FUSED &&
            (!alike || (a->pattern == left->pattern && b->pattern == right->pattern))) {
            left[alike] = *a;
            right[alike++] = *b;
        } else {
            sum = dg_jet_fma(workspace, 1, *a, *b, sum);
        }
    if (alike > 1)
        return dg_jet_add(workspace, sum, sum_alike(workspace, alike, left, right));
    return alike ? dg_jet_fma(workspace, 1, *left, *right, sum) : sum;
}

dg_jet dg_jet_select(dg_workspace *workspace, dg_jet condition, dg_jet a, dg_jet b)
{
    if (!condition.pattern)
        return condition.constant != 0 ? a : b;
    if (!a.pattern && !b.pattern && a.constant == b.constant)
        return a;
    a = dg_jet_expand(workspace, a);
    b = dg_jet_expand(workspace, b);
    const double *mask = dg_jet_values(workspace, condition);
    const dg_plan *plan =
        dg_plan_for(workspace, (dg_plan_key){DG_PLAN_UNION, .a = a.pattern, .c = b.pattern});
    const double **terms = take_terms(workspace, plan->result);
    for (int i = 0; terms && i < plan->result->count; i++) {
        const dg_plan_step *step = &plan->steps[i];
        double *out = dg_workspace_lanes(workspace);
        if (!out)
            return zero;
        const double *first = a.pattern && step->a >= 0 ? a.terms[step->a] : workspace->zeros,
                     *second = b.pattern && step->c >= 0 ? b.terms[step->c] : workspace->zeros;
        workspace->kernels->blend(workspace->lanes, mask, first, second, out);
        dg_record_operation(workspace->tape, DG_OP_SELECT, mask, first, second, out);
        terms[i] = out;
    }
    return jet_of(plan->result, terms);
}

dg_jet dg_jet_seed(dg_workspace *workspace, int level, int direction)
{
    const dg_plan *plan =
        dg_plan_for(workspace, (dg_plan_key){DG_PLAN_SEED, .factor = dg_factor(level, direction)});
    const double **terms = take_terms(workspace, plan->result);
    if (terms)
        terms[0] = workspace->ones;
    return jet_of(plan->result, terms);
}

dg_jet dg_jet_pick(dg_workspace *workspace, dg_plan_kind kind, dg_jet a, int level, int direction)
{
    if (!a.pattern || a.pattern->level < level)
        return kind == DG_PLAN_WITHOUT ? a : zero;
    const dg_plan *plan =
        dg_plan_for(workspace, (dg_plan_key){kind, dg_factor(level, direction), .a = a.pattern});
    const double **terms = take_terms(workspace, plan->result);
    for (int i = 0; terms && i < plan->result->count; i++)
        terms[i] = a.terms[plan->steps[i].a];
    return jet_of(plan->result, terms);
}
