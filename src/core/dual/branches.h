/* The operations that make a function jump are comparisons, floor and sign. Their outcomes can be recorded in
 * one evaluation and replayed in another, which gives the value at one point of the smooth piece that holds
 * at another. Both evaluations must make the same operations, as callbacks do. */
#ifndef DG_CORE_DUAL_BRANCHES_H
#define DG_CORE_DUAL_BRANCHES_H

#include "core/dual/tensor.h"

typedef enum dg_branch_kind {
    DG_BRANCH_LESS,
    DG_BRANCH_LESS_EQUAL,
    DG_BRANCH_FLOOR,
    DG_BRANCH_SIGN
} dg_branch_kind;

typedef enum dg_branch_mode {
    DG_BRANCHES_RECORD,
    DG_BRANCHES_TIE, /* where an outcome differs from the recorded one, record that of equal operands */
    DG_BRANCHES_REPLAY
} dg_branch_mode;

/* A workspace uses the one that its `branches` points at. It lasts as long as the duals of the batch. */
typedef struct dg_branches {
    dg_branch_mode mode;
    int count; /* of the outcomes, which leave out those that are the same by construction at all points */
    struct dg_outcome *first, **next;
} dg_branches;

/* Starts an evaluation. Recording forgets the earlier outcomes. */
void dg_branches_begin(dg_branches *branches, dg_branch_mode mode);

/* What an operation is to return in place of its outcome. */
dg_dual dg_branch(dg_branch_kind kind, dg_dual outcome);

#endif
