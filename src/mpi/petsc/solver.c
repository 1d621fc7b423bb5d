/* PETSc as a dg_linear_solver: its options and its life. */
#include "mpi/petsc/solver.h"

#include "core/text.h"
#include "solvers/linear/engines.h"

/* After a failure PETSc's objects may be in any state, so they are made anew. */
static dg_status run(dg_petsc_solver *self, PetscErrorCode (*work)(void *), dg_error *error)
{
    if (dg_petsc_run(dg_ranks_of(self->base.matrix->space), self->coarse.options, work, self, error))
        dg_petsc_clear(self);
    return error->status;
}

static void factorise(dg_krylov *base, dg_error *error)
{
    run((dg_petsc_solver *)base, dg_petsc_factorise, error);
}

static PetscErrorCode read_options(void *data)
{
    dg_petsc_solver *self = data;
    char *common = NULL;
    PetscCall(PetscOptionsGetAll(NULL, &common));
    PetscCall(PetscOptionsCreate(&self->coarse.options));
    PetscCall(PetscOptionsInsertString(self->coarse.options, common));
    PetscCall(PetscFree(common));
    PetscCall(PetscOptionsInsertString(self->coarse.options, self->option_text));
    /* PETSc looks for this one when it starts and ends. */
    char viewer[PETSC_MAX_PATH_LEN] = "";
    PetscBool logs = PETSC_FALSE;
    PetscCall(PetscOptionsGetString(self->coarse.options, NULL, "-log_view", viewer, sizeof viewer, &logs));
    if (logs) {
        PetscCall(PetscOptionsSetValue(NULL, "-log_view", viewer));
        PetscCall(PetscLogDefaultBegin());
    }
    return 0;
}

static void prepare(dg_krylov *base, dg_error *error)
{
    dg_petsc_solver *self = (dg_petsc_solver *)base;
    const dg_matrix *matrix = base->matrix;
    dg_communicator *ranks = dg_ranks_of(matrix->space);
    if (dg_space_total_size(matrix->space) > PETSC_MAX_INT) {
        dg_fail(error, DG_BAD_INPUT, "%lld unknowns are more than this build of PETSc can count",
                (long long)dg_space_total_size(matrix->space));
        return;
    }
    if (self->pattern != matrix->pattern || self->ranks != ranks)
        dg_petsc_clear(self);
    if (self->option_text && !self->coarse.options && run(self, read_options, error) && PetscInitializeCalled)
        PetscOptionsDestroy(&self->coarse.options);
    if (!self->ksp && !error->status) {
        self->ranks = dg_communicator_retain(ranks);
        const int own_restart = dg_restart_length(dg_matrix_size(matrix), dg_memory_share(ranks));
        base->restart = (int)dg_reduced(ranks, DG_MIN, own_restart, error);
        self->pattern = run(self, dg_petsc_prepare, error) ? 0 : matrix->pattern;
    }
}

/* Tells of options that nothing has read by the end of the first solve. */
static PetscErrorCode check_spelling(void *data)
{
    dg_petsc_solver *self = data;
    PetscInt count = 0;
    char **names = NULL, **values = NULL;
    PetscCall(PetscOptionsLeftGet(self->coarse.options, &count, &names, &values));
    dg_format(self->notice, sizeof self->notice, "PETSc did not use");
    for (int i = 0; i < count; i++)
        if (strstr(self->option_text, names[i])) {
            dg_append(self->notice, sizeof self->notice, " -%s", names[i]);
            self->base.base.notice = self->notice;
        }
    return PetscOptionsLeftRestore(self->coarse.options, &count, &names, &values);
}

static void iterate(dg_krylov *base, const dg_linear_system *system, dg_error *stall, dg_error *error)
{
    dg_petsc_solver *self = (dg_petsc_solver *)base;
    self->system = system;
    if (run(self, dg_petsc_iterate, error))
        return;
    if (self->reason < 0)
        dg_fail(stall, DG_NOT_CONVERGED, "PETSc stalled at %.1e of the residual after %d iterations (%s)",
                self->last_norm / self->first_norm, (int)self->iterations, KSPConvergedReasons[self->reason]);
    else if (self->option_text && !self->notice[0])
        run(self, check_spelling, error);
}

static void destroy(dg_linear_solver *base)
{
    dg_petsc_solver *self = (dg_petsc_solver *)base;
    dg_petsc_clear(self);
    if (PetscInitializeCalled) {
        if (self->default_test)
            KSPConvergedDefaultDestroy(&self->default_test);
        PetscOptionsDestroy(&self->coarse.options);
    }
    dg_multigrid_destroy(self->base.multigrid);
    free(self->option_text);
}

dg_linear_solver *dg_petsc_engine(bool is_direct, const char *options, dg_error *error)
{
    static const dg_krylov_vtable vtable = {
        {.setup = dg_krylov_setup, .solve = dg_krylov_solve, .destroy = destroy},
        .prepare = prepare,
        .factorise = factorise,
        .iterate = iterate};
    dg_petsc_solver *self = dg_linear_solver_subclass(sizeof *self, &vtable.base, error);
    if (!self)
        return NULL;
    self->is_direct = is_direct;
    self->option_text = dg_duplicate_text(options, error);
    self->coarse.base = dg_petsc_coarse_solver;
    self->base.multigrid = dg_multigrid_create(&self->coarse.base, error);
    if (!error->status)
        return &self->base.base;
    dg_linear_solver_destroy(&self->base.base);
    return NULL;
}
