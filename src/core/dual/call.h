/* A function of lanes that is no plain arithmetic, in a form that compiled kernels can call too. */
#ifndef DG_CORE_DUAL_CALL_H
#define DG_CORE_DUAL_CALL_H

#include "core/dual/workspace.h"

typedef struct dg_call dg_call;

/* It is pure and cannot fail: each lane of the outputs follows from the same lane of the inputs. `lanes` may
 * be as few as one vector of dg_best_kernels holds. */
typedef void dg_call_function(const dg_call *self, int lanes, const double *const *in, double *const *out,
                              double *scratch);

struct dg_call {
    dg_call_function *run;
    int inputs, outputs;
    int scratch_size;       /* in doubles, a multiple of DG_SLICE */
    int variant;            /* for `run`, as are these two. The data must outlive the sweep */
    void (*function)(void); /* to be cast */
    const void *data;
};

/* Returns the outputs, as [outputs][lanes] in the workspace; NULL on failure. */
const double *dg_make_call(dg_workspace *workspace, const dg_call *call, const double *const *in);

/* dg_lift for a function that may be called so, of at most DG_MOST_PURE_ARGUMENTS arguments. */
enum { DG_MOST_PURE_ARGUMENTS = 4 };
dg_dual dg_lift_pure(const dg_points *at, dg_liftable *function, dg_dual arguments, void *data);

#endif
