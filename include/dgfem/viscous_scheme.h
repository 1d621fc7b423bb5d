/* The face terms of elliptic operators. */
#ifndef DGFEM_VISCOUS_SCHEME_H
#define DGFEM_VISCOUS_SCHEME_H

#include "dgfem/formulation.h"

DG_BEGIN_DECLS

typedef struct dg_viscous_scheme dg_viscous_scheme;

/* One side of a face. G is dFv/d(grad u) there. On the boundary Fv is taken at uB, and G is the mean of its
 * values at uB and halfway to u. */
typedef struct dg_viscous_side {
    const dg_points *at;
    int field;
    int degree;        /* for the penalty */
    double weight;     /* of this side in an average: 1/2, or 1 on the boundary */
    dg_dual jump;      /* [[u]], in the shape of grad u, times 1 + bias: see dg_state */
    dg_dual flux;      /* Fv */
    dg_dual jump_flux; /* G [[u]] */

    dg_dual (*apply)(const struct dg_viscous_side *self, dg_dual direction); /* G on anything else */

    const void *law; /* private */
} dg_viscous_side;

typedef struct dg_viscous_scheme_vtable {
    /* This side's share, with its weight. f0 is summed over the sides and tested with v+ - v-; f1 is tested
     * with this side's grad v. */
    dg_terms (*terms)(const dg_viscous_scheme *self, const dg_viscous_side *side);
    void (*destroy)(dg_viscous_scheme *self); /* optional; frees the members, not the object */
    bool uses_lifting;                        /* it calls dg_lifting */
    void (*reserved[4])(void);
} dg_viscous_scheme_vtable;

struct dg_viscous_scheme {
    const dg_viscous_scheme_vtable *vtable;
    intptr_t owners; /* private */
    void *reserved[1];
};

/* A zeroed object of `size` bytes, which starts with a dg_viscous_scheme of this class. */
void *dg_viscous_scheme_subclass(size_t size, const dg_viscous_scheme_vtable *vtable, dg_error *error);
void dg_viscous_scheme_destroy(dg_viscous_scheme *self); /* accepts NULL */

/* The penalty is `penalty` max(p^2, 1) / h. A 0 means the default, 10. */
dg_viscous_scheme *dg_sipg_create(double penalty, dg_error *error);
dg_viscous_scheme *dg_nipg_create(double penalty, dg_error *error);

/* It has no penalty, and is stable from degree 2. */
dg_viscous_scheme *dg_baumann_oden_create(dg_error *error);

/* Bassi and Rebay's second scheme. `eta` must exceed the number of a cell's faces; 0 means 2 dim + 1. */
dg_viscous_scheme *dg_br2_create(double eta, dg_error *error);

DG_END_DECLS

#endif
