/* PETSc as a dg_linear_solver: its options, and when to set up again. */
#include "mpi/petsc/solver.h"

#include "core/text.h"
#include "solvers/linear/engines.h"

/* After a failure PETSc's objects may be in any state, so they are made anew. */
static dg_status run(dg_petsc_solver *self, PetscErrorCode (*work)(void *), dg_error *error)
{
    if (dg_petsc_run(dg_ranks_of(self->matrix->space), self->coarse.options, work, self, error))
        dg_petsc_clear(self);
    return error->status;
}

static dg_status renew(dg_petsc_solver *self, dg_error *error)
{
    self->is_ready = !(self->uses_multigrid ? dg_multigrid_setup(self->multigrid, self->matrix, error)
                                            : run(self, dg_petsc_factorise, error));
    self->is_stale = false;
    return error->status;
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

static dg_status take_matrix(dg_petsc_solver *self, const dg_matrix *matrix, bool similar, dg_error *error)
{
    dg_communicator *ranks = dg_ranks_of(matrix->space);
    if (dg_space_total_size(matrix->space) > PETSC_MAX_INT)
        return dg_fail(error, DG_BAD_INPUT, "%lld unknowns are more than this build of PETSc can count",
                       (long long)dg_space_total_size(matrix->space));
    if (self->pattern != matrix->pattern || self->ranks != ranks)
        dg_petsc_clear(self);
    self->is_stale = similar && self->is_ready && self->matrix == matrix && self->uses_multigrid;
    self->matrix = matrix;
    if (self->option_text && !self->coarse.options && run(self, read_options, error) && PetscInitializeCalled)
        PetscOptionsDestroy(&self->coarse.options);
    if (!self->ksp && !error->status) {
        self->ranks = dg_communicator_retain(ranks);
        const double bytes = dg_memory_share(ranks) / 8;
        self->restart = (PetscInt)dg_reduced(ranks, DG_MIN, dg_restart_length(dg_matrix_size(matrix), bytes));
        self->pattern = run(self, dg_petsc_prepare, error) ? 0 : matrix->pattern;
    }
    return self->is_stale || error->status ? error->status : renew(self, error);
}

static dg_status setup(dg_linear_solver *base, const dg_matrix *matrix, bool similar, dg_error *error)
{
    dg_petsc_solver *self = (dg_petsc_solver *)base;
    if (!error->status && (DG_NEED(matrix, error) || take_matrix(self, matrix, similar, error)))
        self->matrix = NULL;
    return error->status;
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
            self->base.notice = self->notice;
        }
    return PetscOptionsLeftRestore(self->coarse.options, &count, &names, &values);
}

static dg_status solve(dg_linear_solver *base, const dg_linear_system *system, dg_error *error)
{
    dg_petsc_solver *self = (dg_petsc_solver *)base;
    if (dg_check_linear_system(self->matrix, system, error))
        return error->status;
    self->system = system;
    if (!self->is_ready) /* as after a failure */
        take_matrix(self, self->matrix, false, error);
    while (!run(self, dg_petsc_iterate, error) && self->reason < 0) {
        if (self->uses_multigrid && (self->is_stale || dg_multigrid_escalate(self->multigrid)))
            renew(self, error);
        else
            return dg_fail(
                error, DG_NOT_CONVERGED, "PETSc stalled at %.1e of the residual after %d iterations (%s)",
                self->last_norm / self->first_norm, (int)self->iterations, KSPConvergedReasons[self->reason]);
    }
    if (self->option_text && !self->notice[0])
        run(self, check_spelling, error);
    return error->status;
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
    dg_multigrid_destroy(self->multigrid);
    free(self->option_text);
}

dg_linear_solver *dg_petsc_engine(bool is_direct, const char *options, dg_error *error)
{
    static const dg_linear_solver_vtable vtable = {.setup = setup, .solve = solve, .destroy = destroy};
    dg_petsc_solver *self = dg_linear_solver_subclass(sizeof *self, &vtable, error);
    if (!self)
        return NULL;
    self->is_direct = is_direct;
    self->option_text = dg_duplicate_text(options, error);
    self->coarse.base = dg_petsc_coarse_solver;
    self->multigrid = dg_multigrid_create(&self->coarse.base, error);
    if (!error->status)
        return &self->base;
    dg_linear_solver_destroy(&self->base);
    return NULL;
}
