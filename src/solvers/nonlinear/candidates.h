/* The test functions of which an invariant may be made: on each connected component of the mesh, the constant
 * of each component of the space, and the rigid rotations of each vector. */
#ifndef DG_SOLVERS_NONLINEAR_CANDIDATES_H
#define DG_SOLVERS_NONLINEAR_CANDIDATES_H

#include "core/assembly/assembler.h"

typedef struct dg_candidate {
    int component; /* of the space; for a rotation, the first of the vector */
    int plane;     /* a rotation turns this axis towards the next; -1 for a constant */
} dg_candidate;

typedef struct dg_candidates {
    const dg_space *space;
    int body_count; /* the connected components */
    int *bodies;    /* by cell */
    int *anchors;   /* by body: its first cell, or -1 if another rank has that */
    bool *is_held;  /* [bodies][fields]: by a Dirichlet condition, so that nothing of it is conserved */
    DG_LIST(dg_candidate) list;
    double *positions; /* in the place of each vector of the space, x less the centre of the anchor */
} dg_candidates;

/* Free the result whether or not it fails. */
dg_candidates dg_list_candidates(const dg_assembler *assembler, dg_error *error);
void dg_candidates_free(dg_candidates *self);

/* Adds `factor` times a candidate to the unknowns of one cell. */
void dg_add_candidate(const dg_candidates *self, int k, int cell, double factor, double *unknowns);

/* The products of a vector with each candidate, as [bodies][candidates], or with `absolute` the sums of the
 * magnitudes of their terms. All ranks must have met since any could have failed. */
void dg_test_candidates(const dg_candidates *self, const double *vector, bool absolute, double *sums,
                        dg_error *error);

#endif
