/* The solvers behind the public ones, which auto.c picks by the matrix. */
#ifndef DG_SOLVERS_LINEAR_ENGINES_H
#define DG_SOLVERS_LINEAR_ENGINES_H

#include "core/assembly/assembler.h"
#include "dgfem/linear_solver.h"

/* These two are for one rank. */
dg_linear_solver *dg_umfpack_engine(dg_error *error);
dg_linear_solver *dg_gmres_engine(dg_error *error);

/* From src/mpi: MUMPS, or GMRES with multigrid, unless the options, which may be NULL, say otherwise. */
dg_linear_solver *dg_petsc_engine(bool is_direct, const char *options, dg_error *error);

/* Makes either GMRES engine, or NULL, call it a stall if a solve would take more iterations than these. */
void dg_set_patience(dg_linear_solver *engine, int iterations);

/* GMRES with multigrid for a dg_tangent_matrix, on any number of ranks. It stalls if an iteration leaves more
 * than this share of the residual, on average. */
dg_linear_solver *dg_matrix_free_engine(double slowest_rate, dg_error *error);

/* From src/mpi: the coarse solver for that one on several ranks. */
struct dg_coarse_solver *dg_petsc_coarse_create(dg_communicator *ranks, dg_error *error);

/* From auto.c: dg_assemble_jacobian, in the form that the solver takes. `*jacobian` is NULL at first, and
 * then what the last call with the same assembler left. It is collective. */
dg_status dg_assemble_for(dg_linear_solver *solver, dg_assembler *assembler, double t, const double *u,
                          dg_matrix **jacobian, dg_error *error);

/* Tells the automatic solver whether each matrix will serve many solves, which favours factorising it. */
void dg_expect_many_solves(dg_linear_solver *solver, bool many);

/* Destroys that matrix, or NULL, and whatever the solver keeps that is of no use without it. */
void dg_discard_jacobian(dg_linear_solver *solver, dg_matrix *jacobian);

/* Whether it is at first a dg_tangent_matrix. The geometry at the points would then outweigh it. */
bool dg_starts_without_blocks(const dg_linear_solver *solver, const dg_assembler *assembler);

/* For the start of a public solver's `solve`. The matrix is that of the last setup, or NULL if that failed or
 * there was none. */
dg_status dg_check_linear_system(const dg_matrix *matrix, const dg_linear_system *system, dg_error *error);

#define DG_SINGULAR_MESSAGE \
    "the Jacobian is singular (try another initial state, and check the boundary conditions)"

#endif
