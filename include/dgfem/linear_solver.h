/* Solvers for the linear systems of Newton's method, of implicit time steps and of adjoint problems. */
#ifndef DGFEM_LINEAR_SOLVER_H
#define DGFEM_LINEAR_SOLVER_H

#include "dgfem/matrix.h"

DG_BEGIN_DECLS

typedef struct dg_linear_solver dg_linear_solver;

typedef struct dg_linear_system {
    const double *b;
    double *x; /* is overwritten; no guess is read */

    /* An iterative solver stops when |W (b - A x)| <= tolerance |W b|. The weights, one for each row, make
     * the equations comparable whatever their units. They may be NULL. */
    double tolerance;
    const double *weights;
} dg_linear_system;

/* A singular matrix, or an iteration that stalls, is DG_NOT_CONVERGED. The library's solvers do nothing if
 * the error already holds a failure. To them NULL, or a solve unless the last setup succeeded, is
 * DG_BAD_INPUT. After any failure they can be set up again. */
typedef struct dg_linear_solver_vtable {
    /* The matrix stays alive and unchanged until the solves with it are done. With `similar` it is the last
     * one with slightly different values, so an old preconditioner will do. */
    dg_status (*setup)(dg_linear_solver *self, const dg_matrix *matrix, bool similar, dg_error *error);
    dg_status (*solve)(dg_linear_solver *self, const dg_linear_system *system, dg_error *error);
    void (*destroy)(dg_linear_solver *self); /* optional; frees the members, not the object */
    void (*reserved[4])(void);
} dg_linear_solver_vtable;

struct dg_linear_solver {
    const dg_linear_solver_vtable *vtable;
    int iterations;     /* so far, for a solver to add to */
    const char *notice; /* for a solver to set, to tell the user; it is passed on and cleared */
    void *reserved[2];  /* for the library */
};

/* A zeroed object of `size` bytes, which starts with a dg_linear_solver of this class. */
void *dg_linear_solver_subclass(size_t size, const dg_linear_solver_vtable *vtable, dg_error *error);
void dg_linear_solver_destroy(dg_linear_solver *self); /* accepts NULL */

/* These call the slots, for any class of solver. They do nothing if the error already holds a failure, and
 * refuse NULL. The matrix is borrowed. On several ranks a slot is entered by all or by none, and its failure
 * on one is that of all. */
dg_status dg_linear_solver_setup(dg_linear_solver *self, const dg_matrix *matrix, bool similar,
                                 dg_error *error);
dg_status dg_linear_solver_solve(dg_linear_solver *self, const dg_linear_system *system, dg_error *error);

/* Sparse LU, in a nested dissection of the cells. The robust choice. On several ranks MUMPS stands in. */
dg_linear_solver *dg_umfpack_create(dg_error *error);

/* GMRES with block ILU(0), and multigrid down through the degrees. On several ranks it is
 * dg_petsc_create(NULL). */
dg_linear_solver *dg_gmres_create(dg_error *error);

/* GMRES with multigrid, for which dg_solve, dg_march and dg_estimate_error store no matrix. It suits problems
 * that diffuse, on quadrilaterals or hexahedra of high degree; other meshes, regions, BR2 and shock capturing
 * are DG_BAD_INPUT. Given a stored matrix it is dg_gmres_create. */
dg_linear_solver *dg_matrix_free_solver_create(dg_error *error);

/* UMFPACK for small systems, and for large ones GMRES, without a matrix where that is quicker. If GMRES
 * stalls with a stored matrix too, it turns to UMFPACK, with a notice. */
dg_linear_solver *dg_auto_solver_create(dg_error *error);

/* PETSc's GMRES with the same multigrid, whose coarse problem goes to MUMPS, hypre or GAMG. It needs the
 * build with MPI. The options, as in "-ksp_monitor -pc_type hypre", may be NULL, and come after those of
 * PETSC_OPTIONS. The coarse problem's have the prefix "coarse_". */
dg_linear_solver *dg_petsc_create(const char *options, dg_error *error);

DG_END_DECLS

#endif
