/* What the Krylov solvers share: when to renew the preconditioner, and how to recover from a stall. SUNDIALS'
 * GMRES and PETSc's are its two subclasses. */
#ifndef DG_SOLVERS_LINEAR_KRYLOV_KRYLOV_H
#define DG_SOLVERS_LINEAR_KRYLOV_KRYLOV_H

#include "dgfem/linear_solver.h"
#include "solvers/linear/multigrid/multigrid.h"

enum { DG_MAX_ITERATIONS = 1200 };

typedef struct dg_krylov dg_krylov;

typedef struct dg_krylov_vtable {
    dg_linear_solver_vtable base; /* with dg_krylov_setup and dg_krylov_solve */

    /* Makes the work vectors for `matrix`, unless the old ones fit. It may clear `is_ready`. */
    void (*prepare)(dg_krylov *self, dg_error *error);

    /* Sets up the subclass's own preconditioner. It is called only without `uses_multigrid`. */
    void (*factorise)(dg_krylov *self, dg_error *error);

    /* One solve with the preconditioner as it is. A failure that a better one might mend goes to `stall`. */
    void (*iterate)(dg_krylov *self, const dg_linear_system *system, dg_error *stall, dg_error *error);
} dg_krylov_vtable;

struct dg_krylov {
    dg_linear_solver base;
    const dg_matrix *matrix; /* NULL unless the last setup succeeded */
    dg_multigrid *multigrid;
    bool uses_multigrid;
    bool is_ready, is_stale; /* there is a preconditioner; it was made for earlier values */
    int restart;             /* the iterations of a cycle */
    int patience;            /* the iterations that a solve is worth, or 0 for as many as it may take */
};

dg_status dg_krylov_setup(dg_linear_solver *base, const dg_matrix *matrix, bool similar, dg_error *error);

/* After a stall it renews a stale preconditioner, or else escalates the multigrid, and iterates again. */
dg_status dg_krylov_solve(dg_linear_solver *base, const dg_linear_system *system, dg_error *error);

/* The length of a cycle for `size` unknowns, with this many bytes of memory. */
int dg_restart_length(dg_index size, double bytes);

/* Whether to give up after a cycle that took the residual's norm from `before` to `norm`, since that rate
 * would not reach the goal within `most` iterations. A stale preconditioner gets no second cycle. */
bool dg_krylov_stalls(const dg_krylov *self, double before, double norm, double goal, int iterations,
                      int most);

#endif
