/* What the time derivatives act on. The equation of a field is
 *
 *     d^2/dt^2 m2 + d/dt m1 + N = 0.
 *
 * Its *order* is that of its *leading* storage, the highest that it has. One of order 0 is a constraint. */
#ifndef DG_CORE_ASSEMBLY_STORAGE_H
#define DG_CORE_ASSEMBLY_STORAGE_H

#include "core/assembly/sweep.h"
#include "dgfem/formulation.h"
#include "dgfem/function.h"

enum { DG_STORAGE_ORDERS = 2 };

typedef struct dg_storage_term {
    int field, order;
    char *regions; /* NULL for all */
    dg_function value;
} dg_storage_term;

typedef struct dg_storage {
    DG_LIST(dg_storage_term) terms;
    const dg_formulation *formulation; /* which knows the multipliers; dg_problem_bind sets it */
} dg_storage;

static inline bool dg_term_applies(const dg_storage_term *term, const dg_mesh *mesh, int tag, int field)
{
    return term->field == field && (!term->regions || dg_mesh_tag_in(mesh, false, tag, term->regions));
}

/* The order on the cells with this tag. The storage may be NULL. */
static inline int dg_order_in(const dg_storage *storage, const dg_mesh *mesh, int tag, int field)
{
    int order = -1;
    for (int i = 0; storage && i < storage->terms.count; i++) {
        const dg_storage_term *term = &storage->terms.items[i];
        if (dg_term_applies(term, mesh, tag, field))
            order = dg_larger(order, dg_function_is_set(&term->value) ? term->order : 0);
    }
    return order >= 0 ? order : !(storage && dg_formulation_is_multiplier(storage->formulation, field));
}

/* The same at some points, by the storage of their sweep. */
static inline int dg_order_at(const dg_points *at, int field)
{
    const dg_sweep *sweep = at->side ? at->side->batch->worker->sweep : NULL;
    return sweep ? dg_order_in(sweep->storage, sweep->space->mesh, at->region, field) : 1;
}

/* Whether the user has given the field a storage there. */
bool dg_has_own_storage(const dg_points *at, int field);

/* m1 or m2, in the shape of u; the plain 0 if there is none. */
dg_dual dg_storage_at(const dg_points *at, int field, int order);

/* dm/du of one field by itself, for its leading storage: a scalar or a matrix. */
dg_dual dg_capacity_at(const dg_points *at, int field);

/* The least magnitude on the diagonal of that. */
dg_dual dg_least_capacity(dg_dual capacity);

#endif
