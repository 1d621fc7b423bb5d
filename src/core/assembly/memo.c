#include "core/assembly/memo.h"

#include <string.h>

static bool are_same_keys(const dg_memo_key *a, const dg_memo_key *b)
{
    return a->data == b->data && a->of_position == b->of_position && a->plain == b->plain &&
           a->region == b->region && a->is_on_face == b->is_on_face && a->normal[0] == b->normal[0] &&
           a->normal[1] == b->normal[1] && a->normal[2] == b->normal[2];
}

dg_memo *dg_memo_find(const dg_side *side, const dg_memo_key *key)
{
    dg_memo *memo = side->memos;
    while (memo && !are_same_keys(&memo->key, key))
        memo = memo->next;
    return memo;
}

bool dg_memos_are_alike(const dg_memo *a, const dg_memo *b)
{
    bool same = a->is_zero == b->is_zero && memcmp(&a->shape, &b->shape, sizeof a->shape) == 0;
    for (int i = 0; same && i < dg_shape_size(a->shape); i++)
        same = a->entries[i].varies
                   ? b->entries[i].varies
                   : !b->entries[i].varies && a->entries[i].constant == b->entries[i].constant;
    return same;
}

dg_dual dg_memo_recall(const dg_memo *memo, dg_workspace *workspace)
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

void dg_memorise(const dg_memo_key *key, bool is_steady, const dg_points *at, dg_dual value)
{
    dg_worker *worker = at->side->batch->worker;
    dg_error *error = &at->workspace->error;
    const int size = dg_dual_size(value);
    dg_memo *memo = dg_memo_find(at->side, key);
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
