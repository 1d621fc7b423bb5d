/* Evaluates the user's functions, and keeps the values of those that do not depend on the state. */
#include "dgfem/function.h"

#include "core/assembly/sweep.h"

#include <string.h>

/* The values of one function on one side of a batch. */
typedef struct dg_memo {
    struct dg_memo *next;
    dg_function function;
    int epoch;
    double t;
    bool is_zero; /* the plain number, which fits every shape */
    dg_shape shape;
    struct memo_entry {
        double *lanes; /* NULL until it is first needed */
        bool varies;
        double constant;
    } entries[];
} dg_memo;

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

static dg_dual evaluate_data(const dg_function *function, const dg_points *at)
{
    return function->of_position ? function->of_position(at, function->data) : evaluate_plain(function, at);
}

static dg_dual recall(const dg_memo *memo, dg_workspace *workspace)
{
    if (memo->is_zero)
        return dg_number(0);
    dg_tensor *result = dg_tensor_create(workspace, memo->shape);
    for (int i = 0; result && i < dg_shape_size(memo->shape); i++) {
        const struct memo_entry *entry = &memo->entries[i];
        result->entries[i] =
            entry->varies ? dg_jet_wrap(workspace, entry->lanes) : dg_jet_constant(entry->constant);
    }
    return dg_dual_of(result);
}

static void memorise(dg_memo *memo, const dg_function *function, const dg_points *at, dg_dual value)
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
        struct memo_entry *entry = &memo->entries[i];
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
    memo->function = *function;
    memo->epoch = error->status ? -1 : worker->sweep->epoch;
    memo->t = at->t.number;
    memo->is_zero = dg_is_plain_zero(value);
    memo->shape = dg_dual_shape(value);
}

dg_dual dg_evaluate(const dg_function *function, const dg_points *at, dg_dual u, dg_dual grad_u)
{
    if (function->of_state)
        return function->of_state(at, u, grad_u, function->data);
    if (!function->of_position && !function->plain)
        return dg_number(function->constant);
    const dg_sweep *sweep = at->side ? at->side->batch->worker->sweep : NULL;
    if (!sweep || !sweep->lasting || at->x.tensor != at->side->x_dual || at->t.tensor)
        return evaluate_data(function, at);

    dg_memo *memo = at->side->memos;
    while (memo &&
           (memo->function.data != function->data || memo->function.of_position != function->of_position ||
            memo->function.plain != function->plain))
        memo = memo->next;
    if (memo && memo->epoch == sweep->epoch && (function->steady || memo->t == at->t.number))
        return recall(memo, at->workspace);
    const dg_dual value = evaluate_data(function, at);
    if (!at->workspace->error.status && !has_derivatives(value))
        memorise(memo, function, at, value);
    return value;
}
