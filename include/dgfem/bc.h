/* Boundary conditions. One condition serves all the operators of its field. */
#ifndef DGFEM_BC_H
#define DGFEM_BC_H

#include "dgfem/function.h"
#include "dgfem/space.h"

DG_BEGIN_DECLS

typedef struct dg_bc dg_bc;
struct dg_formulation;

/* Every slot is optional. `inner` is the field's trace from inside. */
typedef struct dg_bc_vtable {
    /* The boundary state uB. Without one, the convective flux is Fc(u) n and there are no viscous terms.
     *
     * What it copies from `inner` is left free: the viscous flux of that part is g_N alone. The library finds
     * the part by differentiating, unless there is a `filter` or a `gradient`. */
    dg_dual (*state)(const dg_bc *self, const dg_points *at, const dg_state *inner);

    /* The viscous normal flux g_N, which enters once however many operators there are. */
    dg_dual (*flux)(const dg_bc *self, const dg_points *at, const dg_state *inner);

    /* What the numerical flux sees outside, if that is not uB. */
    dg_dual (*exterior_state)(const dg_bc *self, const dg_points *at, const dg_state *inner);

    /* Removes from the viscous flux the parts that cannot cross, such as heat at an adiabatic
     * wall. Linear. */
    dg_dual (*filter)(const dg_bc *self, const dg_points *at, dg_dual viscous_flux);

    /* Frees the members, not the object. */
    void (*destroy)(dg_bc *self);

    /* The convective flux is Fc(uB) n and not the numerical one, as suits a no-slip wall. */
    bool uses_flux_of_state;

    /* None of the free part crosses, not even by convection. */
    bool is_closed;
    /* For an open boundary: the viscous flux is Fv at uB and this gradient, and does not hold u to uB. */
    dg_dual (*gradient)(const dg_bc *self, const dg_points *at, const dg_state *inner);
    /* Runs before the condition is used for a field of a space, and refuses one that does not suit. */
    void (*prepare)(dg_bc *self, const struct dg_formulation *formulation, const dg_space *space, int field,
                    dg_error *error);
    void (*reserved[6])(void);
} dg_bc_vtable;

struct dg_bc {
    const dg_bc_vtable *vtable;
    intptr_t owners; /* private */
    void *reserved[1];
};

/* A zeroed object of `size` bytes, which starts with a dg_bc of this class. */
void *dg_bc_subclass(size_t size, const dg_bc_vtable *vtable, dg_error *error);
void dg_bc_destroy(dg_bc *self); /* accepts NULL */

/* The data may depend on u, grad u and the normal. */
dg_bc *dg_dirichlet_create(dg_function state, dg_error *error); /* uB = state */
dg_bc *dg_neumann_create(dg_function flux, dg_error *error);    /* Fv n = flux */

/* Fv n + coefficient u = value, with a scalar or a matrix as coefficient. */
dg_bc *dg_robin_create(dg_function coefficient, dg_function value, dg_error *error);

/* Sets only the part of u along `direction`, a vector of any length in the shape of u, as a roller does. The
 * value is a scalar, or a vector of which that part counts. The rest of u gets its part of `flux`. */
dg_bc *dg_dirichlet_along_create(dg_function direction, dg_function value, dg_function flux, dg_error *error);

/* A mirror plane: no normal part and no shear for a vector, and no flux for a scalar. See dg_field.parts. */
dg_bc *dg_symmetry_create(dg_error *error);

DG_END_DECLS

#endif
