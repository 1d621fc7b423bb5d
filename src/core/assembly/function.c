/* Evaluates the user's functions, and keeps the values of those that do not depend on the state. */
#include "core/assembly/function.h"
#include "core/assembly/memo.h"
#include "core/assembly/notes.h"
#include "core/assembly/recorder.h"
#include "core/assembly/sides.h"
#include "core/dual/branches.h"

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
        at->workspace->parameter || (at->x.tensor != side->x_dual && at->x.tensor != side->face_x_dual))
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
    dg_workspace *workspace = at->workspace;
    const dg_memo *memo = dg_memo_find(at->side, &key);
    if (dg_memo_holds(memo, at->side, at->t.number)) {
        dg_record_recall(dg_recorder_of(workspace), at->side, memo);
        return dg_memo_recall(memo, workspace);
    }
    /* A tape takes a function that has changed with time as a part of its own steps. */
    const bool was_particular = workspace->is_particular, is_kept = function->steady || !workspace->tape;
    if (!memo)
        check_independence(function, at);
    const dg_dual value = call_on_side(function, at);
    if (is_kept && !workspace->error.status && !has_derivatives(value)) {
        dg_memorise(&key, function->steady, at, value);
        workspace->is_particular = was_particular;
    }
    return value;
}
