/* The user's functions: fluxes, coefficients and data. */
#ifndef DGFEM_FUNCTION_H
#define DGFEM_FUNCTION_H

#include "dgfem/points.h"

DG_BEGIN_DECLS

/* Set one of the first four members, by name; two are refused. A zeroed dg_function is 0, or where the text
 * says so, the default.
 *
 * It is copied, but `data` is borrowed and must outlive whatever holds the copy. Callbacks run on several
 * threads at once.
 *
 * `of_position` and `plain` must depend only on x, t, the normal, the region and what `data` holds; one that
 * reads the fields is refused. Their values are kept from one assembly to the next while t stays the same;
 * see dg_assembler_refresh.
 *
 * A function may jump on a face, and each side of an operator then sees its own value. If the faces only
 * approximate a curved jump, write it as `of_position` with dg_less, or use regions. */
typedef struct dg_function {
    dg_dual (*of_state)(const dg_points *at, dg_dual u, dg_dual grad_u, void *data);
    dg_dual (*of_position)(const dg_points *at, void *data);
    void (*plain)(const double *x, double t, double *values, void *data); /* cannot be differentiated by x */
    double constant;

    void *data;
    int size;    /* how many values `plain` gives; 0 means 1 */
    bool steady; /* it does not depend on t, so its values are kept at all times */
} dg_function;

/* For subclasses that hold a function. Only `of_state` looks at u and grad_u. */
dg_dual dg_evaluate(const dg_function *function, const dg_points *at, dg_dual u, dg_dual grad_u);

static inline bool dg_function_is_set(const dg_function *function)
{
    return function->of_state || function->of_position || function->plain || function->constant != 0;
}

/* A function for the expressions of a case file to call. Beside its arguments it may depend on x and t, but
 * not on the fields. */
typedef struct dg_named_function {
    const char *name;
    int argument_count;
    dg_dual (*call)(const dg_points *at, const dg_dual *arguments, void *data);
    void *data;
} dg_named_function;

DG_END_DECLS

#endif
