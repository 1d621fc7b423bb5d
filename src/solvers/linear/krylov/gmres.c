/* SUNDIALS' GMRES, preconditioned on the right by multigrid. */
#include "solvers/linear/engines.h"
#include "solvers/linear/krylov/krylov.h"
#include "solvers/sundials.h"

#include <math.h>
#include <string.h>
#include <sunlinsol/sunlinsol_spgmr.h>

typedef struct gmres {
    dg_krylov base;
    SUNContext context;
    SUNLinearSolver spgmr;
    N_Vector b, x, weights, update;
} gmres;

static int multiply(void *data, N_Vector x, N_Vector y)
{
    dg_matrix_apply(((dg_krylov *)data)->matrix, dg_vector_data(x), dg_vector_data(y));
    return 0;
}

static int precondition(void *data, N_Vector b, N_Vector x, double tolerance, int side)
{
    (void)tolerance, (void)side;
    dg_multigrid_apply(((dg_krylov *)data)->multigrid, dg_vector_data(b), dg_vector_data(x));
    return 0;
}

static void drop_vectors(gmres *self)
{
    SUNLinSolFree(self->spgmr);
    self->spgmr = NULL;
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
    self->base.restart = dg_restart_length(dg_space_size(space), dg_memory_limit());
    SUNLinearSolver spgmr = self->spgmr =
        SUNLinSol_SPGMR(self->b, SUN_PREC_RIGHT, self->base.restart, self->context);
    dg_sundials_require(spgmr && !SUNLinSolSetATimes(spgmr, self, multiply) &&
                            !SUNLinSolSetPreconditioner(spgmr, self, NULL, precondition) &&
                            !SUNLinSolSetScalingVectors(spgmr, self->weights, self->weights) &&
                            !SUNLinSolInitialize(spgmr),
                        error);
    if (error->status)
        drop_vectors(self);
}

static void prepare(dg_krylov *base, dg_error *error)
{
    gmres *self = (gmres *)base;
    if (!self->spgmr || N_VGetLength(self->b) != dg_matrix_size(base->matrix))
        create_vectors(self, base->matrix->space, error);
}

/* One cycle of GMRES on the residual in `b`, which it adds to x. Returns the new residual's norm. */
static double run_cycle(gmres *self, const dg_linear_system *system, double goal)
{
    N_VConst(0, self->update);
    SUNLinSolSetZeroGuess(self->spgmr, SUNTRUE);
    const int result = SUNLinSolSolve(self->spgmr, NULL, self->update, self->b, goal);
    self->base.base.iterations += SUNLinSolNumIters(self->spgmr);
    if (result != SUN_SUCCESS && result != SUNLS_RES_REDUCED)
        return HUGE_VAL;
    N_VLinearSum(1, self->x, 1, self->update, self->x);
    if (result == SUNLS_RES_REDUCED)
        dg_matrix_multiply(self->base.matrix, dg_vector_data(self->x), -1, system->b,
                           dg_vector_data(self->b));
    return SUNLinSolResNorm(self->spgmr);
}

static void iterate(dg_krylov *base, const dg_linear_system *system, dg_error *stall, dg_error *error)
{
    (void)error;
    gmres *self = (gmres *)base;
    const size_t bytes = (size_t)dg_matrix_size(self->base.matrix) * sizeof(double);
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
        if (dg_krylov_stalls(base, before, norm, goal, cycle * base->restart, DG_MAX_ITERATIONS)) {
            dg_fail(stall, DG_NOT_CONVERGED, "GMRES stalled at %.1e of the residual after %d iterations",
                    fmin(norm, before) / first, cycle * base->restart);
            return;
        }
    }
    memcpy(system->x, dg_vector_data(self->x), bytes);
}

static void destroy(dg_linear_solver *base)
{
    gmres *self = (gmres *)base;
    drop_vectors(self);
    dg_multigrid_destroy(self->base.multigrid);
    SUNContext_Free(&self->context);
}

dg_linear_solver *dg_gmres_engine(dg_error *error)
{
    static const dg_krylov_vtable vtable = {
        {.setup = dg_krylov_setup, .solve = dg_krylov_solve, .destroy = destroy},
        .prepare = prepare,
        .iterate = iterate};
    gmres *self = dg_linear_solver_subclass(sizeof *self, &vtable.base, error);
    if (!self)
        return NULL;
    self->base.uses_multigrid = true;
    self->context = dg_sundials_context(error);
    self->base.multigrid = dg_multigrid_create(NULL, error);
    if (!error->status)
        return &self->base.base;
    dg_linear_solver_destroy(&self->base.base);
    return NULL;
}
