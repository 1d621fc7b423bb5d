/* The solvers behind the public ones, which auto.c picks by the matrix. */
#ifndef DG_SOLVERS_LINEAR_ENGINES_H
#define DG_SOLVERS_LINEAR_ENGINES_H

#include "core/memory.h"
#include "dgfem/linear_solver.h"

/* These two are for one rank. */
dg_linear_solver *dg_umfpack_engine(dg_error *error);
dg_linear_solver *dg_gmres_engine(dg_error *error);

/* From src/mpi: MUMPS, or GMRES with multigrid, unless the options, which may be NULL, say otherwise. */
dg_linear_solver *dg_petsc_engine(bool is_direct, const char *options, dg_error *error);

/* For the start of a public solver's `solve`. The matrix is that of the last setup, or NULL if that failed or
 * there was none. */
dg_status dg_check_linear_system(const dg_matrix *matrix, const dg_linear_system *system, dg_error *error);

#define DG_SINGULAR_MESSAGE \
    "the Jacobian is singular (try another initial state, and check the boundary conditions)"

#endif
