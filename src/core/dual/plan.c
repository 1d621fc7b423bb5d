/* Works out plans. An example, with e1 and e2 the infinitesimals of one level:
 *
 *     a = a0 + a1 e1,    b = b0 + b1 e1 + b2 e2,
 *     a b = a0 b0 + (a0 b1 + a1 b0) e1 + a0 b2 e2,
 *
 * since e1 e1 = e1 e2 = 0. The result has the pattern (1, e1, e2), and its three steps list the pairs of
 * terms {00}, {01, 10} and {02}. `collect` lists every such contribution with its monomial, a sort brings
 * equal monomials together, and `group` makes a step of each run. */
#include "core/dual/plan.h"

#include <string.h>

/* The number of different levels among the factors, found from the top one down. */
static int count_levels(int count, const dg_monomial *monomials)
{
    int levels = 0;
    for (int below = INT32_MAX;; levels++) {
        int next = 0;
        for (int i = 0; i < count; i++)
            for (int k = 0; k < DG_MAX_ORDER; k++) {
                const int level = dg_factor_level(monomials[i].factors[k]);
                next = level < below ? dg_larger(next, level) : next;
            }
        if (!next)
            return levels;
        below = next;
    }
}

const dg_pattern *dg_pattern_of(dg_workspace *workspace, int count, const dg_monomial *monomials)
{
    dg_error *error = &workspace->error;
    const size_t size = (size_t)count * sizeof *monomials;
    int number = dg_set_find(&workspace->pattern_keys, monomials, size);
    if (number >= 0)
        return workspace->patterns.items[number];

    dg_pattern *pattern = dg_arena_allocate(&workspace->lasting, 1, sizeof *pattern, error);
    if (!pattern || !DG_PUSH(workspace->patterns, pattern, error))
        return NULL;
    number = dg_set_add(&workspace->pattern_keys, monomials, size, error);
    if (number < 0) {
        workspace->patterns.count--;
        return NULL;
    }
    *pattern = (dg_pattern){.count = count,
                            .monomials = workspace->pattern_keys.members.items[number].key,
                            .has_value = !monomials[0].factors[0],
                            .level = dg_factor_level(monomials[count - 1].factors[0]),
                            .order = count_levels(count, monomials)};
    return pattern;
}

/* One contribution to a term of the result: a term of a, a term of c, or the product of terms of a and b. */
typedef struct contribution {
    dg_monomial monomial;
    int a, b, c; /* the numbers of those terms, or -1 */
} contribution;

typedef DG_LIST(contribution) contribution_list;

static int compare_monomials(const dg_monomial *a, const dg_monomial *b)
{
    for (int k = 0; k < DG_MAX_ORDER; k++)
        if (a->factors[k] != b->factors[k])
            return a->factors[k] < b->factors[k] ? -1 : 1;
    return 0;
}

/* Ties go by the term of a, so that products are summed in one order on every machine. */
static int compare_contributions(const void *left, const void *right)
{
    const contribution *a = left, *b = right;
    const int order = compare_monomials(&a->monomial, &b->monomial);
    return order ? order : a->a - b->a;
}

/* Merges the factors of two monomials, in descending order. False when the product is zero, as two share a
 * level. */
static bool multiply(const dg_monomial *a, const dg_monomial *b, dg_monomial *product, dg_error *error)
{
    *product = (dg_monomial){{0}};
    for (int i = 0, j = 0;;) {
        const uint64_t left = i < DG_MAX_ORDER ? a->factors[i] : 0,
                       right = j < DG_MAX_ORDER ? b->factors[j] : 0;
        if (!left && !right)
            return true;
        if (dg_factor_level(left) == dg_factor_level(right))
            return false;
        if (i + j == DG_MAX_ORDER) {
            dg_fail(error, DG_BAD_INPUT, "derivatives nest more than %d deep", DG_MAX_ORDER);
            return false;
        }
        product->factors[i + j] = left > right ? left : right;
        if (left > right)
            i++;
        else
            j++;
    }
}

/* Whether a plan that picks terms of a keeps this one. A partial derivative also takes its factor out of the
 * monomial. */
static bool pick(const dg_plan_key *key, dg_monomial *monomial)
{
    if (key->kind == DG_PLAN_UNION)
        return true;
    int place = 0;
    while (place < DG_MAX_ORDER && dg_factor_level(monomial->factors[place]) != dg_factor_level(key->factor))
        place++;
    const bool has_level = place < DG_MAX_ORDER;
    if (key->kind != DG_PLAN_PARTIAL)
        return key->kind == DG_PLAN_WITH ? has_level : !has_level;
    if (!has_level || monomial->factors[place] != key->factor)
        return false;
    for (; place < DG_MAX_ORDER; place++)
        monomial->factors[place] = place + 1 < DG_MAX_ORDER ? monomial->factors[place + 1] : 0;
    return true;
}

/* Only a product has a b. The terms of c, if any, are added as they are. */
static void collect(const dg_plan_key *key, contribution_list *list, dg_error *error)
{
    if (key->kind == DG_PLAN_SEED)
        DG_PUSH(*list, ((contribution){{.factors = {key->factor}}, -1, -1, -1}), error);
    for (int i = 0; key->a && i < key->a->count; i++) {
        contribution next = {key->a->monomials[i], i, -1, -1};
        if (!key->b && pick(key, &next.monomial))
            DG_PUSH(*list, next, error);
        for (next.b = 0; key->b && next.b < key->b->count; next.b++)
            if (multiply(&key->a->monomials[i], &key->b->monomials[next.b], &next.monomial, error))
                DG_PUSH(*list, next, error);
    }
    for (int i = 0; key->c && i < key->c->count; i++)
        DG_PUSH(*list, ((contribution){key->c->monomials[i], -1, -1, i}), error);
}

/* Makes one step of each run of equal monomials. The pairs of all steps lie in one array, in order. */
static void group(dg_workspace *workspace, const contribution_list *list, dg_plan *plan)
{
    dg_error *error = &workspace->error;
    dg_monomial *monomials = dg_allocate(list->count, sizeof *monomials, error);
    dg_plan_step *steps = dg_arena_allocate(&workspace->lasting, list->count, sizeof *steps, error);
    int(*pairs)[2] = dg_arena_allocate(&workspace->lasting, list->count, sizeof *pairs, error);
    int count = 0;
    for (int i = 0; monomials && steps && pairs && i < list->count; i++) {
        const contribution *next = &list->items[i];
        if (!count || compare_monomials(&monomials[count - 1], &next->monomial) != 0) {
            monomials[count] = next->monomial;
            steps[count++] = (dg_plan_step){.a = -1, .c = -1, .pairs = (const int(*)[2])pairs};
        }
        dg_plan_step *step = &steps[count - 1];
        if (next->b >= 0) {
            (*pairs)[0] = next->a;
            (*pairs++)[1] = next->b;
            step->count++;
        } else if (next->c >= 0) {
            step->c = next->c;
        } else {
            step->a = next->a;
        }
    }
    plan->steps = steps;
    plan->result = count ? dg_pattern_of(workspace, count, monomials) : NULL;
    free(monomials);
}

const dg_plan *dg_plan_find(dg_workspace *workspace, const dg_plan_key *key)
{
    /* Its result is zero, and no key has its kind, so the cache of dg_plan_for never returns it. */
    static const dg_plan failed = {.key.kind = UINT64_MAX};
    const int number = dg_set_find(&workspace->plan_keys, key, sizeof *key);
    if (number >= 0)
        return workspace->plans.items[number];

    dg_error *error = &workspace->error;
    dg_plan *plan = dg_arena_allocate(&workspace->lasting, 1, sizeof *plan, error);
    if (!plan)
        return &failed;
    plan->key = *key;
    contribution_list list = {0};
    collect(key, &list, error);
    if (list.count) {
        qsort(list.items, (size_t)list.count, sizeof *list.items, compare_contributions);
        group(workspace, &list, plan);
    }
    free(list.items);
    if (!DG_PUSH(workspace->plans, plan, error))
        return &failed;
    if (dg_set_add(&workspace->plan_keys, key, sizeof *key, error) < 0)
        workspace->plans.count--;
    return plan;
}
