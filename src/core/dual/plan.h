/* The sparsity of dual numbers.
 *
 * Each dg_variable opens a level, with one infinitesimal for each of its entries. The product of two
 * infinitesimals of one level is zero, so a number is a polynomial whose monomials have at most one factor a
 * level. Its pattern lists the monomials that it has. Patterns are interned, and which terms of the operands
 * make up each term of a result is worked out once, as a plan. After the first batch an operation is one
 * look-up and then arithmetic. */
#ifndef DG_CORE_DUAL_PLAN_H
#define DG_CORE_DUAL_PLAN_H

#include "core/dual/workspace.h"

enum { DG_MAX_ORDER = 8 };

typedef struct dg_monomial {
    uint64_t factors[DG_MAX_ORDER]; /* in descending order, then zeros */
} dg_monomial;

/* The infinitesimal of entry `direction` of a variable. Factors sort by level, which counts from 1. */
static inline uint64_t dg_factor(int level, int direction)
{
    return (uint64_t)level << 32 | (uint32_t)direction;
}

static inline int dg_factor_level(uint64_t factor)
{
    return (int)(factor >> 32);
}

static inline int dg_factor_direction(uint64_t factor)
{
    return (int)(uint32_t)factor;
}

struct dg_pattern {
    int count;
    const dg_monomial *monomials; /* in lexical order: the value first, and those with the top level last */
    bool has_value;
    int level; /* the top one; 0 for the value alone */
    int order; /* the number of different levels */
};

/* The monomials must be sorted, and at least one. NULL on failure. */
const dg_pattern *dg_pattern_of(dg_workspace *workspace, int count, const dg_monomial *monomials);

typedef enum dg_plan_kind {
    DG_PLAN_PRODUCT, /* a b + c; c may be NULL */
    DG_PLAN_UNION,   /* the terms of a and of c, either of which may be NULL */
    DG_PLAN_SEED,    /* the factor alone */
    DG_PLAN_PARTIAL, /* the terms of a that have the factor, divided by it */
    DG_PLAN_WITH,    /* the terms of a that have the factor's level */
    DG_PLAN_WITHOUT  /* the others */
} dg_plan_kind;

typedef struct dg_plan_key {
    uint64_t kind, factor;
    const dg_pattern *a, *b, *c;
} dg_plan_key;

/* One term of the result. For a product it is c[c] + the sum over the pairs of a[pair[0]] b[pair[1]]. */
typedef struct dg_plan_step {
    int a, c;  /* the term taken from each, or -1 */
    int count; /* of products */
    const int (*pairs)[2];
} dg_plan_step;

struct dg_plan {
    dg_plan_key key;
    const dg_pattern *result; /* NULL when it is zero */
    const dg_plan_step *steps;
};

const dg_plan *dg_plan_find(dg_workspace *workspace, const dg_plan_key *key);

/* Never NULL: on failure the plan's result is zero. A direct-mapped cache comes before the full table, with
 * any odd multipliers for a hash. */
static inline const dg_plan *dg_plan_for(dg_workspace *workspace, dg_plan_key key)
{
    const uint64_t mixed = key.kind + 7 * key.factor + (key.factor >> 20) + 31 * (uintptr_t)key.a +
                           1021 * (uintptr_t)key.b + 65521 * (uintptr_t)key.c;
    const dg_plan **recent = &workspace->recent[(mixed * 0x9E3779B97F4A7C15U >> 40) % DG_RECENT_PLANS];
    const dg_plan *plan = *recent;
    if (plan && plan->key.a == key.a && plan->key.b == key.b && plan->key.c == key.c &&
        plan->key.kind == key.kind && plan->key.factor == key.factor)
        return plan;
    const dg_plan_key sought = key;
    return *recent = dg_plan_find(workspace, &sought);
}

#endif
