/* The test functions of which an invariant may be made: the constant of each component of the space, and the
 * rigid rotations of each vector, on one piece of the mesh.
 *
 * A *body* is a connected component of the mesh. Borders, walls and interfaces cut it into *pieces*, which
 * differ from field to field. Bodies share no unknowns, so one candidate stands for a piece of each. */
#ifndef DG_SOLVERS_NONLINEAR_CANDIDATES_H
#define DG_SOLVERS_NONLINEAR_CANDIDATES_H

#include "core/assembly/assembler.h"

typedef struct dg_candidate {
    int component;       /* of the space; for a rotation, the first of the vector */
    int plane;           /* a rotation turns this axis towards the next; -1 for a constant */
    int piece;           /* among those of its field in a body */
    const int *anchors;  /* by body: the piece's first cell, or -1 if this rank does not have it */
    const bool *is_free; /* by body: the piece exists, and no Dirichlet condition holds it */
} dg_candidate;

typedef struct dg_candidates {
    const dg_space *space;
    int body_count;
    int *bodies; /* by cell */
    int *pieces; /* [cells][fields]; -1 where the field is absent */
    DG_LIST(dg_candidate) list;
    double *positions; /* in the place of each vector of the space, x less the centre of the anchor */
    dg_arena memory;
} dg_candidates;

/* Free the result whether or not it fails. */
dg_candidates dg_list_candidates(const dg_assembler *assembler, dg_error *error);
void dg_candidates_free(dg_candidates *self);

/* Whether the candidate is other than zero on a cell. */
bool dg_candidate_covers(const dg_candidates *self, int k, int cell);

/* Adds `factor` times a candidate to the unknowns of one cell. */
void dg_add_candidate(const dg_candidates *self, int k, int cell, double factor, double *unknowns);

/* The products of a vector with each candidate, as [bodies][candidates], or with `absolute` the sums of the
 * magnitudes of their terms. */
void dg_test_candidates(const dg_candidates *self, const double *vector, bool absolute, double *sums,
                        dg_error *error);

#endif
