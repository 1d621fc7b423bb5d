/* A jet is one scalar entry of a dual number: a constant, or an array of lanes for each monomial of its
 * pattern. Lanes are never changed once made, so jets share them freely.
 *
 * The workspace may be NULL when all operands are constants. After a failure results are arbitrary but safe
 * to use. */
#ifndef DG_CORE_DUAL_JET_H
#define DG_CORE_DUAL_JET_H

#include "core/dual/plan.h"

typedef struct dg_jet {
    const dg_pattern *pattern; /* NULL for a constant */
    union {
        double constant;
        const double *const *terms;
    };
} dg_jet;

static inline dg_jet dg_jet_constant(double value)
{
    return (dg_jet){.constant = value};
}

static inline bool dg_jet_is_zero(dg_jet a)
{
    return !a.pattern && a.constant == 0;
}

static inline int dg_jet_level(dg_jet a)
{
    return a.pattern ? a.pattern->level : 0;
}

/* A jet with these values, which it does not copy, and no derivatives. */
static inline dg_jet dg_jet_wrap(dg_workspace *workspace, const double *values)
{
    const double **terms = dg_workspace_take(workspace, 1, sizeof *terms);
    if (!terms || !values)
        return dg_jet_constant(0);
    terms[0] = values;
    return (dg_jet){workspace->value_only, .terms = terms};
}

/* The values at all points; never NULL. */
const double *dg_jet_values(dg_workspace *workspace, dg_jet a);

/* The same number with lanes of its own, unless it is zero. */
dg_jet dg_jet_expand(dg_workspace *workspace, dg_jet a);

/* The value without any derivatives. */
dg_jet dg_jet_value(dg_workspace *workspace, dg_jet a);

dg_jet dg_jet_scale(dg_workspace *workspace, double alpha, dg_jet a);
dg_jet dg_jet_combine(dg_workspace *workspace, double alpha, dg_jet a, double beta, dg_jet b);
dg_jet dg_jet_fma(dg_workspace *workspace, double scale, dg_jet a, dg_jet b, dg_jet c); /* scale a b + c */
/* The sum over k < count of a[k * a_step] b[k * b_step]. */
dg_jet dg_jet_dot(dg_workspace *workspace, int count, const dg_jet *a, int a_step, const dg_jet *b,
                  int b_step);

dg_jet dg_jet_select(dg_workspace *workspace, dg_jet condition, dg_jet a, dg_jet b);

static inline dg_jet dg_jet_add(dg_workspace *workspace, dg_jet a, dg_jet b)
{
    return dg_jet_combine(workspace, 1, a, 1, b);
}

static inline dg_jet dg_jet_sub(dg_workspace *workspace, dg_jet a, dg_jet b)
{
    return dg_jet_combine(workspace, 1, a, -1, b);
}

static inline dg_jet dg_jet_mul(dg_workspace *workspace, dg_jet a, dg_jet b)
{
    return dg_jet_fma(workspace, 1, a, b, dg_jet_constant(0));
}

/* One infinitesimal. */
dg_jet dg_jet_seed(dg_workspace *workspace, int level, int direction);

/* Picks terms, by DG_PLAN_PARTIAL, DG_PLAN_WITH or DG_PLAN_WITHOUT. */
dg_jet dg_jet_pick(dg_workspace *workspace, dg_plan_kind kind, dg_jet a, int level, int direction);

/* a = base + change, where the change has all the terms of one level. */
typedef struct dg_jet_parts {
    dg_jet base, change;
} dg_jet_parts;

static inline dg_jet_parts dg_jet_split(dg_workspace *workspace, dg_jet a, int level)
{
    return (dg_jet_parts){dg_jet_pick(workspace, DG_PLAN_WITHOUT, a, level, 0),
                          dg_jet_pick(workspace, DG_PLAN_WITH, a, level, 0)};
}

/* From functions.c. */

#endif
