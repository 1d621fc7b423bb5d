#include "core/dual/branches.h"

typedef struct dg_outcome {
    dg_dual value;
    struct dg_outcome *next;
} dg_outcome;

void dg_branches_begin(dg_branches *branches, dg_branch_mode mode)
{
    branches->mode = mode;
    branches->count = 0;
    branches->first = mode == DG_BRANCHES_RECORD ? NULL : branches->first;
    branches->next = &branches->first;
}

static bool is_constant(dg_dual a)
{
    for (int i = 0; i < dg_dual_size(a); i++)
        if (dg_jet_of(a, i).pattern)
            return false;
    return true;
}

/* The outcome at a jump, from those on its two sides: a < a is 0, a <= a is 1, floor(1) is 1, sign(0) is 0.
 */
static dg_dual at_jump(dg_branch_kind kind, dg_dual a, dg_dual b)
{
    const dg_dual least = dg_min(a, b), greatest = dg_max(a, b);
    if (kind == DG_BRANCH_SIGN)
        return dg_add(dg_max(least, 0.0), dg_min(greatest, 0.0));
    return kind == DG_BRANCH_LESS ? least : greatest;
}

dg_dual dg_branch(dg_branch_kind kind, dg_dual outcome)
{
    dg_workspace *workspace = dg_workspace_of(outcome, outcome);
    dg_branches *branches = workspace ? workspace->branches : NULL;
    if (!branches || is_constant(outcome))
        return outcome;
    if (branches->mode == DG_BRANCHES_RECORD &&
        (*branches->next = dg_workspace_take(workspace, 1, sizeof(dg_outcome))))
        **branches->next = (dg_outcome){outcome, NULL};
    dg_outcome *kept = *branches->next;
    if (!kept || dg_dual_size(kept->value) != dg_dual_size(outcome))
        return outcome;
    branches->next = &kept->next;
    branches->count++;
    if (branches->mode == DG_BRANCHES_TIE)
        kept->value = at_jump(kind, kept->value, outcome);
    return kept->value;
}
