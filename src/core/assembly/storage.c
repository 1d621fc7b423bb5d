#include "core/assembly/storage.h"

#include "core/assembly/notes.h"
#include <math.h>

/* The next term that applies at the points, after number *i; NULL at the end. */
static const dg_storage_term *next_term(const dg_points *at, int field, int *i)
{
    const dg_sweep *sweep = at->side ? at->side->batch->worker->sweep : NULL;
    while (sweep && sweep->storage && ++*i < sweep->storage->terms.count)
        if (dg_term_applies(&sweep->storage->terms.items[*i], sweep->space->mesh, at->region, field))
            return &sweep->storage->terms.items[*i];
    return NULL;
}

bool dg_has_own_storage(const dg_points *at, int field)
{
    return next_term(at, field, &(int){-1});
}

dg_dual dg_storage_at(const dg_points *at, int field, int order)
{
    const dg_state *state = &at->fields[field];
    if (at->side && !at->side->tables[field])
        return dg_number(0);
    if (!dg_has_own_storage(at, field))
        return order == dg_order_at(at, field) ? state->u : dg_number(0);
    dg_dual sum = dg_number(0);
    int i = -1;
    for (const dg_storage_term *term; (term = next_term(at, field, &i));)
        if (term->order == order && dg_function_is_set(&term->value))
            sum = dg_add(sum, dg_expect(at, dg_evaluate(&term->value, at, state->u, state->grad_u),
                                        dg_shape_of(state->u), "the storage"));
    return sum;
}

dg_dual dg_capacity_at(const dg_points *at, int field)
{
    dg_points varied = *at;
    dg_state *fields = dg_copy_fields(at);
    if (!fields)
        return DG_FAILED;
    const dg_dual u = fields[field].u = dg_variable(at, fields[field].u);
    varied.fields = fields;
    const dg_dual m = dg_storage_at(&varied, field, dg_order_at(at, field));
    return dg_derivative(dg_expect(at, m, dg_shape_of(u), "the storage"), u);
}

dg_dual dg_least_capacity(dg_dual capacity)
{
    if (dg_dual_size(capacity) == 1)
        return dg_abs(capacity);
    dg_dual least = dg_number(HUGE_VAL);
    for (int i = 0; i < dg_shape_of(capacity).rows; i++)
        least = dg_min(least, dg_abs(dg_entry(dg_entry(capacity, i), i)));
    return least;
}
