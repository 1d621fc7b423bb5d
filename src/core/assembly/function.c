/* Evaluates the user's functions, and keeps the values of those that do not depend on the state. */
#include "core/assembly/function.h"
#include "core/assembly/notes.h"
#include "core/assembly/sides.h"
#include "core/dual/branches.h"

#include <string.h>

static bool has_derivatives(dg_dual a)
{
    for (int i = 0; i < dg_dual_size(a); i++)
        if (dg_jet_level(dg_jet_of(a, i)))
            return true;
    return false;
}

static dg_dual evaluate_plain(const dg_function *function, const dg_points *at)
{
    if (has_derivatives(at->x) || has_derivatives(at->t))
        return dg_reject(at, "a plain function cannot be differentiated: write it with dual numbers");
    const int size = dg_larger(function->size, 1);
    const double *t = dg_values(at, at->t, 0), *x[3] = {0};
    for (int k = 0; k < at->dim; k++)
        x[k] = dg_values(at, at->x, k);
    double *values = dg_scratch(at, size, sizeof *values);
    double *lanes = dg_workspace_doubles(at->workspace, (dg_index)size * at->count);
    for (int i = 0; !at->workspace->error.status && i < at->count; i++) {
        const double point[3] = {x[0][i], x[1] ? x[1][i] : 0, x[2] ? x[2][i] : 0};
        function->plain(point, t[i], values, function->data);
        for (ptrdiff_t c = 0; c < size; c++)
            lanes[c * at->count + i] = values[c];
    }
    return at->workspace->error.status ? DG_FAILED
                                       : dg_dual_wrap(at->workspace, dg_field_shape(size), lanes, at->count);
}

static dg_dual call(const dg_function *function, const dg_points *at)
{
    return function->of_position ? function->of_position(at, function->data) : evaluate_plain(function, at);
}

/* ---- Functions that jump on a face; see sides.h ---- */

static dg_dual call_at(const dg_function *function, dg_points at, dg_dual x, dg_branch_mode mode)
{
    at.x = x;
    dg_branches_begin(at.workspace->branches, mode);
    return call(function, &at);
}

/* `a` where all of it is finite, and else `b`. */
static dg_dual if_finite(dg_dual a, dg_dual b)
{
    return dg_select(dg_less(dg_norm(dg_value(a)), HUGE_VAL), a, b);
}

static dg_dual call_on_side(const dg_function *function, const dg_points *at)
{
    dg_workspace *workspace = at->workspace;
    const dg_side *side = at->side;
    if (!side || side->batch->kind == DG_CELLS || workspace->branches ||
        (at->x.tensor != side->x_dual && at->x.tensor != side->face_x_dual))
        return call(function, at);
    dg_branches branches;
    workspace->branches = &branches;
    const dg_dual own = call_at(function, *at, at->x, DG_BRANCHES_RECORD);
    if (branches.first && at->x.tensor == side->x_dual) {
        call_at(function, *at, dg_deep_points(at), DG_BRANCHES_RECORD);
    } else if (branches.first) {
        const dg_dual step = dg_mul(dg_face_uncertainty(at), at->normal);
        call_at(function, *at, dg_add(at->x, step), DG_BRANCHES_RECORD);
        call_at(function, *at, dg_sub(at->x, step), DG_BRANCHES_TIE);
    }
    const dg_dual limit = branches.first ? call_at(function, *at, at->x, DG_BRANCHES_REPLAY) : own;
    workspace->branches = NULL;
    /* A branch may be undefined beyond its end, as if(x > 0, sqrt(x), 0) is. */
    return branches.first ? if_finite(limit, own) : own;
}

/* ---- Functions of position that are not ---- */

void dg_set_constant_fields(dg_points *at, double value)
{
    const dg_space *space = at->side->batch->worker->sweep->space;
    dg_state *fields = dg_scratch(at, space->field_count, sizeof *fields);
    for (int i = 0; fields && i < space->field_count; i++) {
        const int size = space->fields[i].size;
        fields[i] = (dg_state){dg_filled(at, dg_field_shape(size), dg_number(value)),
                               dg_filled(at, dg_gradient_shape(size, at->dim), dg_number(value)),
                               .degree = space->fields[i].degree};
    }
    at->fields = fields;
    at->field_count = fields ? space->field_count : 0;
}

static bool are_identical(const dg_points *at, dg_dual a, dg_dual b)
{
    bool same = dg_dual_size(a) == dg_dual_size(b);
    for (int i = 0; same && i < dg_dual_size(a); i++) {
        const double *left = dg_values(at, a, i), *right = dg_values(at, b, i);
        for (int lane = 0; left && right && lane < at->count; lane++)
            same &= left[lane] == right[lane] || (isnan(left[lane]) && isnan(right[lane]));
    }
    return same;
}

/* The two extremes fall on different sides of any comparison, and NaN shows in any arithmetic. The first is
 * tried twice, since a function that draws random numbers differs from itself. */
static void refuse_reading_fields(const dg_function *function, dg_points at)
{
    const double trials[] = {1e100, 1e100, -1e100, (double)NAN};
    const bool was_lenient = at.workspace->lenient;
    dg_dual results[DG_COUNT(trials)];
    int agreeing = 0;
    at.workspace->lenient = true;
    for (; agreeing < DG_COUNT(trials); agreeing++) {
        dg_set_constant_fields(&at, trials[agreeing]);
        results[agreeing] = at.workspace->error.status ? DG_FAILED : call(function, &at);
        if (!are_identical(&at, results[agreeing], results[0]))
            break;
    }
    at.workspace->lenient = was_lenient;
    if (agreeing > 1 && agreeing < DG_COUNT(trials))
        dg_reject(&at, "a function that is set as of_position reads the fields: set it as of_state");
}

/* Each thread tries a function once in each region. */
static void check_independence(const dg_function *function, const dg_points *at)
{
    dg_worker *worker = at->side->batch->worker;
    const uintptr_t key[] = {(uintptr_t)function->of_position, (uintptr_t)function->data,
                             (uintptr_t)at->region};
    if (!function->of_position || dg_set_find(&worker->checked_functions, key, sizeof key) >= 0)
        return;
    refuse_reading_fields(function, *at);
    if (!at->workspace->error.status)
        dg_set_add(&worker->checked_functions, key, sizeof key, &at->workspace->error);
}

dg_dual dg_evaluate_data(const dg_function *function, const dg_points *at)
{
    dg_points bare = *at;
    dg_set_constant_fields(&bare, 0);
    check_independence(function, &bare);
    return at->workspace->error.status ? DG_FAILED : dg_evaluate(function, &bare, dg_number(0), dg_number(0));
}

/* ---- Kept values ---- */

/* False if a caller has changed the points in a way that no key tells. */
static bool find_key(const dg_function *function, const dg_points *at, dg_memo_key *key)
{
    const dg_side *side = at->side;
    if (!side || !side->batch->worker->sweep->lasting || at->t.tensor || at->workspace->branches ||
        (at->x.tensor != side->x_dual && at->x.tensor != side->face_x_dual))
        return false;
    *key = (dg_memo_key){function->of_position, function->plain, function->data, .region = at->region,
                         .is_on_face = at->x.tensor != side->x_dual};
    if (at->normal.tensor == side->batch->normal_dual)
        return true;
    for (int k = 0; k < at->dim; k++) {
        if (dg_dual_size(at->normal) != at->dim || dg_jet_of(at->normal, k).pattern)
            return false;
        key->normal[k] = dg_jet_of(at->normal, k).constant;
    }
    return !dg_vanishes(at->normal);
}

static bool are_same_keys(const dg_memo_key *a, const dg_memo_key *b)
{
    return a->data == b->data && a->of_position == b->of_position && a->plain == b->plain &&
           a->region == b->region && a->is_on_face == b->is_on_face && a->normal[0] == b->normal[0] &&
           a->normal[1] == b->normal[1] && a->normal[2] == b->normal[2];
}

static dg_dual recall(const dg_memo *memo, dg_workspace *workspace)
{
    if (memo->is_zero)
        return dg_number(0);
    dg_tensor *result = dg_tensor_create(workspace, memo->shape);
    for (int i = 0; result && i < dg_shape_size(memo->shape); i++) {
        const struct dg_memo_entry *entry = &memo->entries[i];
        result->entries[i] =
            entry->varies ? dg_jet_wrap(workspace, entry->lanes) : dg_jet_constant(entry->constant);
    }
    return dg_dual_of(result);
}

static void memorise(dg_memo *memo, const dg_memo_key *key, bool is_steady, const dg_points *at,
                     dg_dual value)
{
    dg_worker *worker = at->side->batch->worker;
    dg_error *error = &at->workspace->error;
    const int size = dg_dual_size(value);
    if (!memo || dg_shape_size(memo->shape) != size) {
        memo =
            dg_arena_allocate(&worker->memory, 1, sizeof *memo + (size_t)size * sizeof *memo->entries, error);
        if (!memo)
            return;
        memo->next = at->side->memos;
        at->side->memos = memo;
    }
    for (int i = 0; i < size; i++) {
        struct dg_memo_entry *entry = &memo->entries[i];
        const dg_jet jet = dg_jet_of(value, i);
        const size_t bytes = (size_t)at->count * sizeof(double);
        if (jet.pattern && !entry->lanes)
            entry->lanes = dg_arena_take(&worker->lanes, bytes, error);
        entry->varies = jet.pattern && entry->lanes;
        if (entry->varies)
            memcpy(entry->lanes, jet.terms[0], bytes);
        else
            entry->constant = jet.pattern ? 0 : jet.constant;
    }
    memo->key = *key;
    memo->is_steady = is_steady;
    memo->epoch = error->status ? -1 : worker->sweep->epoch;
    memo->t = at->t.number;
    memo->is_zero = dg_is_plain_zero(value);
    memo->shape = dg_dual_shape(value);
}

dg_dual dg_evaluate(const dg_function *function, const dg_points *at, dg_dual u, dg_dual grad_u)
{
    if (!!function->of_state + !!function->of_position + !!function->plain + (function->constant != 0) > 1)
        return dg_reject(at,
                         "a dg_function has more than one of of_state, of_position, plain and constant set");
    if (function->of_state)
        return function->of_state(at, u, grad_u, function->data);
    if (!function->of_position && !function->plain)
        return dg_number(function->constant);
    dg_memo_key key;
    if (!find_key(function, at, &key))
        return call_on_side(function, at);
    dg_memo *memo = at->side->memos;
    while (memo && !are_same_keys(&memo->key, &key))
        memo = memo->next;
    if (memo && memo->epoch == at->side->batch->worker->sweep->epoch &&
        (function->steady || memo->t == at->t.number))
        return recall(memo, at->workspace);
    if (!memo)
        check_independence(function, at);
    const dg_dual value = call_on_side(function, at);
    if (!at->workspace->error.status && !has_derivatives(value))
        memorise(memo, &key, function->steady, at, value);
    return value;
}
