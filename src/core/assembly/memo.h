/* The kept values of functions of position. */
#ifndef DG_CORE_ASSEMBLY_MEMO_H
#define DG_CORE_ASSEMBLY_MEMO_H

#include "core/assembly/sweep.h"

/* All that a function of position may depend on, but for the time and the batch. */
typedef struct dg_memo_key {
    dg_dual (*of_position)(const dg_points *at, void *data);
    void (*plain)(const double *x, double t, double *values, void *data);
    void *data;
    double normal[3]; /* zero for the batch's own */
    int region;
    int is_on_face; /* see dg_on_face */
} dg_memo_key;

/* The values of one function on one side of a batch. */
typedef struct dg_memo {
    struct dg_memo *next;
    dg_memo_key key;

    bool is_steady;
    int epoch;
    double t;
    bool is_zero; /* the plain number, which fits every shape */
    dg_shape shape;
    struct dg_memo_entry {
        double *lanes; /* NULL until it is first needed */
        bool varies;
        double constant;
    } entries[];
} dg_memo;

/* The side's memo for a key, however old; or NULL. */
dg_memo *dg_memo_find(const dg_side *side, const dg_memo_key *key);

/* Whether its values are still those of the function, at this time. Accepts NULL. */
static inline bool dg_memo_holds(const dg_memo *memo, const dg_side *side, double t)
{
    return memo && memo->epoch == side->batch->worker->sweep->epoch && (memo->is_steady || memo->t == t);
}

/* Whether they differ only in the values of their lanes. */
bool dg_memos_are_alike(const dg_memo *a, const dg_memo *b);

dg_dual dg_memo_recall(const dg_memo *memo, dg_workspace *workspace);

/* Keeps a value that has no derivatives, in place of any older one. */
void dg_memorise(const dg_memo_key *key, bool is_steady, const dg_points *at, dg_dual value);

#endif
