/* A few vectors on each connected component of a mesh. The components share no unknowns, so one array holds
 * vector k of all of them, and is zero on those that have fewer. Numbers that go with the vectors are arrays
 * [components][count], the same on all ranks. */
#ifndef DG_CORE_SPACE_SPAN_H
#define DG_CORE_SPACE_SPAN_H

#include "core/space/space.h"

typedef struct dg_span {
    const dg_space *space;
    int component_count;
    int *components; /* by cell */
    int count;
    double *vectors; /* [count][unknowns] */
} dg_span;

void dg_span_free(dg_span *span);

/* In these, `left` and `right` are laid out as the span's vectors are. All ranks call those with an error.
 *
 * The products left[k] . x, for the caller to free. */
double *dg_span_products(const dg_span *span, const double *left, const double *x, dg_error *error);

/* x += the sum of factors[k] right[k] */
void dg_span_add(const dg_span *span, const double *right, const double *factors, double *x);

/* Adds to x the combination of right[k] that makes each left[k] . x equal its goal, or 0 if `goals` is NULL.
 * Where right[k] is zero, goal k is left out. */
dg_status dg_span_correct(const dg_span *span, const double *left, const double *right, const double *goals,
                          double *x, dg_error *error);

static inline double *dg_span_vector(const dg_span *span, const double *vectors, int k)
{
    return (double *)vectors + k * dg_space_size(span->space);
}

#endif
