/* SUNDIALS' GMRES, preconditioned on the right by multigrid. */
#include "solvers/linear/engines.h"
#include "solvers/linear/multigrid/multigrid.h"
#include "solvers/sundials.h"

#include <math.h>
#include <string.h>
#include <sunlinsol/sunlinsol_spgmr.h>

typedef struct gmres {
    dg_linear_solver base;
    const dg_matrix *matrix;
    dg_multigrid *multigrid;
    bool is_ready, is_stale; /* there is a preconditioner; it was made for earlier values */
    int restart;
    SUNContext context;
    SUNLinearSolver krylov;
    N_Vector b, x, weights, update;
} gmres;

static int multiply(void *data, N_Vector x, N_Vector y)
{
    dg_matrix_apply(((gmres *)data)->matrix, dg_vector_data(x), dg_vector_data(y));
    return 0;
}

static int precondition(void *data, N_Vector b, N_Vector x, double tolerance, int side)
{
    (void)tolerance, (void)side;
    dg_multigrid_apply(((gmres *)data)->multigrid, dg_vector_data(b), dg_vector_data(x));
    return 0;
}

static void drop_vectors(gmres *self)
{
    SUNLinSolFree(self->krylov);
    self->krylov = NULL;
    N_Vector *const vectors[] = {&self->b, &self->x, &self->weights, &self->update};
    for (int i = 0; i < DG_COUNT(vectors); i++) {
        N_VDestroy(*vectors[i]);
        *vectors[i] = NULL;
    }
}

static void create_vectors(gmres *self, const dg_space *space, dg_error *error)
{
    drop_vectors(self);
    N_Vector *const vectors[] = {&self->b, &self->x, &self->weights, &self->update};
    for (int i = 0; i < DG_COUNT(vectors); i++)
        *vectors[i] = dg_vector_create(space, self->context, error);
    if (error->status)
        return;
    self->restart =
        dg_restart_length(dg_space_size(space), dg_memory_limit() / 8); /* Unused ones take no pages. */
    SUNLinearSolver krylov = self->krylov =
        SUNLinSol_SPGMR(self->b, SUN_PREC_RIGHT, self->restart, self->context);
    dg_sundials_require(krylov && !SUNLinSolSetATimes(krylov, self, multiply) &&
                            !SUNLinSolSetPreconditioner(krylov, self, NULL, precondition) &&
                            !SUNLinSolSetScalingVectors(krylov, self->weights, self->weights) &&
                            !SUNLinSolInitialize(krylov),
                        error);
    if (error->status)
        drop_vectors(self);
}

static dg_status renew(gmres *self, dg_error *error)
{
    self->is_ready = !dg_multigrid_setup(self->multigrid, self->matrix, error);
    self->is_stale = false;
    return error->status;
}

static dg_status setup(dg_linear_solver *base, const dg_matrix *matrix, bool similar, dg_error *error)
{
    gmres *self = (gmres *)base;
    if (!self->krylov || N_VGetLength(self->b) != dg_matrix_size(matrix))
        create_vectors(self, matrix->space, error);
    self->is_stale = similar && self->is_ready && self->matrix == matrix;
    self->matrix = matrix;
    return self->is_stale || error->status ? error->status : renew(self, error);
}

/* One cycle of GMRES on the residual in `b`, which it adds to x. Returns the new residual's norm. */
static double run_cycle(gmres *self, const dg_linear_system *system, double goal)
{
    N_VConst(0, self->update);
    SUNLinSolSetZeroGuess(self->krylov, SUNTRUE);
    const int result = SUNLinSolSolve(self->krylov, NULL, self->update, self->b, goal);
    self->base.iterations += SUNLinSolNumIters(self->krylov);
    if (result != SUN_SUCCESS && result != SUNLS_RES_REDUCED)
        return HUGE_VAL;
    N_VLinearSum(1, self->x, 1, self->update, self->x);
    if (result == SUNLS_RES_REDUCED)
        dg_matrix_multiply(self->matrix, dg_vector_data(self->x), -1, system->b, dg_vector_data(self->b));
    return SUNLinSolResNorm(self->krylov);
}

static dg_status iterate(gmres *self, const dg_linear_system *system, dg_error *error)
{
    const size_t bytes = (size_t)dg_matrix_size(self->matrix) * sizeof(double);
    memcpy(dg_vector_data(self->b), system->b, bytes);
    N_VConst(0, self->x);
    if (system->weights)
        memcpy(dg_vector_data(self->weights), system->weights, bytes);
    else
        N_VConst(1, self->weights);
    const double first = N_VWL2Norm(self->b, self->weights), goal = system->tolerance * first;
    double norm = first;
    for (int cycle = 1; !(norm <= goal); cycle++) {
        const double before = norm;
        norm = run_cycle(self, system, goal);
        /* Give up as soon as the last cycle's rate would not reach the goal in the cycles that are left. */
        if (!(norm * pow(norm / before, self->is_stale ? 0 : DG_MAX_ITERATIONS / self->restart - cycle) <=
              goal))
            return dg_fail(error, DG_NOT_CONVERGED,
                           "GMRES stalled at %.1e of the residual after %d iterations",
                           fmin(norm, before) / first, cycle * self->restart);
    }
    memcpy(system->x, dg_vector_data(self->x), bytes);
    return DG_OK;
}

static dg_status solve(dg_linear_solver *base, const dg_linear_system *system, dg_error *error)
{
    gmres *self = (gmres *)base;
    if (!self->is_ready && !error->status) /* as after a failure */
        renew(self, error);
    while (!error->status) {
        dg_error stall = {0};
        if (!iterate(self, system, &stall))
            return DG_OK;
        if (!self->is_stale && !dg_multigrid_escalate(self->multigrid))
            return dg_fail(error, stall.status, "%s", stall.message);
        renew(self, error);
    }
    return error->status;
}

static void destroy(dg_linear_solver *base)
{
    gmres *self = (gmres *)base;
    drop_vectors(self);
    dg_multigrid_destroy(self->multigrid);
    SUNContext_Free(&self->context);
}

dg_linear_solver *dg_gmres_engine(dg_error *error)
{
    static const dg_linear_solver_vtable vtable = {.setup = setup, .solve = solve, .destroy = destroy};
    gmres *self = dg_linear_solver_subclass(sizeof *self, &vtable, error);
    if (!self)
        return NULL;
    self->context = dg_sundials_context(error);
    self->multigrid = dg_multigrid_create(NULL, error);
    if (!error->status)
        return &self->base;
    dg_linear_solver_destroy(&self->base);
    return NULL;
}
