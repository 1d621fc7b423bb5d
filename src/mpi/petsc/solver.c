/* A KSP as a dg_linear_solver.
 *
 * The KSP sees the system with its rows weighted, so that GMRES minimises the norm that the caller asks for.
 * Its own preconditioner only undoes the weights, and then calls the one that the options see. That is the
 * multigrid on the library's blocks, or any other of PETSc's on a sparse copy. */
#include "mpi/petsc/petsc.h"
#include "solvers/linear/engines.h"

#include "core/text.h"

#include <math.h>

typedef struct petsc_solver {
    dg_linear_solver base;
    bool is_direct;
    char *option_text;
    char notice[256];

    const dg_matrix *matrix;
    uint64_t pattern;
    bool is_ready, is_stale; /* there is a preconditioner; it was made for earlier values */
    dg_multigrid *multigrid;
    dg_petsc_coarse coarse; /* which also holds the options */

    dg_communicator *ranks; /* of the objects below */
    KSP ksp;
    PC inner;
    Mat copy;
    Vec b, x, weights, work;
    PetscBool uses_multigrid, takes_weights, is_lu;
    PetscInt restart;

    /* During a solve. */
    const dg_linear_system *system;
    void *default_test;
    double first_norm, last_norm, norm_at_restart;
    PetscInt iterations;
    KSPConvergedReason reason;
} petsc_solver;

/* ---- What PETSc calls ---- */

static PetscErrorCode map(const petsc_solver *self, bool inverts, Vec from, Vec to)
{
    const PetscScalar *in = NULL;
    PetscScalar *out = NULL;
    PetscCall(VecGetArrayRead(from, &in));
    PetscCall(VecGetArrayWrite(to, &out));
    if (inverts)
        dg_multigrid_apply(self->multigrid, in, out);
    else
        dg_matrix_multiply(self->matrix, in, 1, NULL, out);
    PetscCall(VecRestoreArrayWrite(to, &out));
    PetscCall(VecRestoreArrayRead(from, &in));
    return self->coarse.has_failed ? PETSC_ERR_LIB : 0;
}

static PetscErrorCode on_multiply(Mat shell, Vec x, Vec y)
{
    petsc_solver *self = NULL;
    PetscCall(MatShellGetContext(shell, &self));
    PetscCall(map(self, false, x, y));
    return VecPointwiseMult(y, y, self->weights);
}

static PetscErrorCode on_multigrid(PC shell, Vec b, Vec x)
{
    petsc_solver *self = NULL;
    PetscCall(PCShellGetContext(shell, &self));
    return map(self, true, b, x);
}

static PetscErrorCode on_view_multigrid(PC shell, PetscViewer viewer)
{
    petsc_solver *self = NULL;
    PetscCall(PCShellGetContext(shell, &self));
    return KSPView(self->coarse.ksp, viewer);
}

static PetscErrorCode on_precondition(PC shell, Vec b, Vec x)
{
    petsc_solver *self = NULL;
    PetscCall(PCShellGetContext(shell, &self));
    PetscCall(VecPointwiseDivide(self->work, b, self->weights));
    return PCApply(self->inner, self->work, x);
}

static PetscErrorCode on_view(PC shell, PetscViewer viewer)
{
    petsc_solver *self = NULL;
    PetscCall(PCShellGetContext(shell, &self));
    return PCView(self->inner, viewer);
}

/* PETSc's own test. The multigrid also gives up as soon as the last cycle's rate would not reach the goal in
 * the iterations that are left. */
static PetscErrorCode on_iteration(KSP ksp, PetscInt iteration, PetscReal norm, KSPConvergedReason *reason,
                                   void *data)
{
    petsc_solver *self = data;
    PetscReal tolerance = 0;
    PetscInt most = 0;
    PetscCall(KSPConvergedDefault(ksp, iteration, norm, reason, self->default_test));
    PetscCall(KSPGetTolerances(ksp, &tolerance, NULL, NULL, &most));
    self->last_norm = norm;
    if (!iteration)
        self->first_norm = self->norm_at_restart = norm;
    if (*reason || !self->uses_multigrid || iteration < self->iterations + self->restart)
        return 0;
    const double cycles_left = self->is_stale ? 0 : (double)(most - iteration) / self->restart;
    if (!(norm * pow(norm / self->norm_at_restart, cycles_left) <= tolerance * self->first_norm))
        *reason = KSP_DIVERGED_ITS;
    self->norm_at_restart = norm;
    self->iterations = iteration;
    return 0;
}

/* ---- Setting up ---- */

/* PETSc's objects end together on all ranks. If some rank is not here, they are left as they are. */
static void clear(petsc_solver *self)
{
    if (PetscInitializeCalled && !DG_AGREE(self->ranks, &(dg_error){0})) {
        dg_petsc_coarse_clear(&self->coarse);
        KSPDestroy(&self->ksp);
        PCDestroy(&self->inner);
        MatDestroy(&self->copy);
        Vec *const vectors[] = {&self->b, &self->x, &self->weights, &self->work};
        for (int i = 0; i < DG_COUNT(vectors); i++)
            VecDestroy(vectors[i]);
    }
    dg_communicator_destroy(self->ranks);
    self->coarse = (dg_petsc_coarse){dg_petsc_coarse_solver, .options = self->coarse.options};
    self->ranks = NULL;
    self->ksp = NULL;
    self->inner = NULL;
    self->copy = NULL;
    self->b = self->x = self->weights = self->work = NULL;
    self->is_ready = false;
}

static PetscErrorCode make_shell(petsc_solver *self, PC pc, const char *name,
                                 PetscErrorCode (*apply)(PC, Vec, Vec),
                                 PetscErrorCode (*view)(PC, PetscViewer))
{
    PetscCall(PCSetType(pc, PCSHELL));
    PetscCall(PCShellSetContext(pc, self));
    PetscCall(PCShellSetName(pc, name));
    PetscCall(PCShellSetApply(pc, apply));
    return PCShellSetView(pc, view);
}

static PetscErrorCode create_inner(petsc_solver *self, MPI_Comm comm, Mat shell)
{
    PetscBool is_chosen = PETSC_FALSE;
    PetscCall(PetscOptionsHasName(NULL, NULL, "-pc_type", &is_chosen));
    self->uses_multigrid = !is_chosen && !self->is_direct;
    PetscCall(PCCreate(comm, &self->inner));
    if (self->uses_multigrid) {
        PetscCall(PCSetOperators(self->inner, shell, shell));
        return make_shell(self, self->inner, "dgfem's multigrid", on_multigrid, on_view_multigrid);
    }
    char type[64] = PCLU;
    PetscCall(PetscOptionsGetString(NULL, NULL, "-pc_type", type, sizeof type, NULL));
    PetscCall(PetscStrcmp(type, PCLU, &self->is_lu));
    if (self->is_lu) {
        PetscCall(PCSetType(self->inner, PCLU));
        PetscCall(PCFactorSetMatSolverType(self->inner, MATSOLVERMUMPS));
    }
    return 0;
}

static PetscErrorCode create_krylov(petsc_solver *self, MPI_Comm comm, Mat shell)
{
    PC outer = NULL;
    PetscBool is_chosen = PETSC_FALSE;
    PetscCall(PetscOptionsHasName(NULL, NULL, "-ksp_type", &is_chosen));
    PetscCall(KSPCreate(comm, &self->ksp));
    PetscCall(KSPSetOperators(self->ksp, shell, shell));
    PetscCall(KSPGetPC(self->ksp, &outer));
    PetscCall(make_shell(self, outer, "dgfem's weights", on_precondition, on_view));
    PetscCall(KSPSetSkipPCSetFromOptions(self->ksp, PETSC_TRUE));
    PetscCall(KSPSetType(self->ksp, self->is_lu ? KSPPREONLY : KSPGMRES));
    if (!is_chosen && !self->is_lu)
        PetscCall(KSPSetPCSide(self->ksp, PC_RIGHT));
    PetscCall(KSPGMRESSetRestart(self->ksp, self->restart));
    PetscCall(KSPSetTolerances(self->ksp, PETSC_DEFAULT, 0, PETSC_DEFAULT, DG_MAX_ITERATIONS));
    if (!self->default_test)
        PetscCall(KSPConvergedDefaultCreate(&self->default_test));
    PetscCall(KSPSetConvergenceTest(self->ksp, on_iteration, self, NULL));
    PetscCall(KSPSetFromOptions(self->ksp));
    /* Weights would spoil the symmetry that other methods need. */
    return PetscObjectTypeCompareAny((PetscObject)self->ksp, &self->takes_weights, KSPGMRES, KSPFGMRES,
                                     KSPLGMRES, "");
}

static PetscErrorCode create(void *data)
{
    petsc_solver *self = data;
    MPI_Comm comm = dg_mpi_comm(dg_ranks_of(self->matrix->space));
    const PetscInt size = (PetscInt)dg_matrix_size(self->matrix);
    Mat shell = NULL;
    PetscCall(MatCreateShell(comm, size, size, PETSC_DETERMINE, PETSC_DETERMINE, self, &shell));
    PetscCall(MatShellSetOperation(shell, MATOP_MULT, (void (*)(void))on_multiply));
    PetscCall(MatCreateVecs(shell, &self->x, &self->b));
    PetscCall(MatCreateVecs(shell, &self->weights, &self->work));
    PetscCall(create_inner(self, comm, shell));
    PetscCall(create_krylov(self, comm, shell));
    return MatDestroy(&shell);
}

static PetscErrorCode copy_and_factorise(void *data)
{
    petsc_solver *self = data;
    const dg_matrix *matrix = self->matrix;
    const bool is_first = !self->copy;
    PetscCall(dg_petsc_assemble(dg_mpi_comm(dg_ranks_of(matrix->space)), matrix,
                                matrix->firsts ? matrix->firsts : matrix->offsets, dg_matrix_size(matrix), 1,
                                &self->copy));
    PetscCall(PCSetOperators(self->inner, self->copy, self->copy));
    if (is_first)
        PetscCall(PCSetFromOptions(self->inner));
    return dg_petsc_set_up(self->inner);
}

static dg_status run(petsc_solver *self, PetscErrorCode (*work)(void *), dg_error *error)
{
    return dg_petsc_run(dg_ranks_of(self->matrix->space), self->coarse.options, work, self, error);
}

static dg_status renew(petsc_solver *self, dg_error *error)
{
    self->is_ready = !(self->uses_multigrid ? dg_multigrid_setup(self->multigrid, self->matrix, error)
                                            : run(self, copy_and_factorise, error));
    self->is_stale = false;
    return error->status;
}

static PetscErrorCode read_options(void *data)
{
    petsc_solver *self = data;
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

static dg_status setup(dg_linear_solver *base, const dg_matrix *matrix, bool similar, dg_error *error)
{
    petsc_solver *self = (petsc_solver *)base;
    dg_communicator *ranks = dg_ranks_of(matrix->space);
    if (dg_space_total_size(matrix->space) > PETSC_MAX_INT)
        return dg_fail(error, DG_BAD_INPUT, "%lld unknowns are more than this build of PETSc can count",
                       (long long)dg_space_total_size(matrix->space));
    if (self->pattern != matrix->pattern || self->ranks != ranks)
        clear(self);
    self->is_stale = similar && self->is_ready && self->matrix == matrix && self->uses_multigrid;
    self->matrix = matrix;
    if (self->option_text && !self->coarse.options)
        run(self, read_options, error);
    if (!self->ksp && !error->status) {
        self->ranks = dg_communicator_retain(ranks);
        const double bytes = dg_memory_share(ranks) / 8;
        self->restart = (PetscInt)dg_reduced(ranks, DG_MIN, dg_restart_length(dg_matrix_size(matrix), bytes));
        self->pattern = run(self, create, error) ? 0 : matrix->pattern;
    }
    return self->is_stale || error->status ? error->status : renew(self, error);
}

/* ---- Solving ---- */

static PetscErrorCode copy_in(const double *values, Vec vector)
{
    PetscScalar *out = NULL;
    PetscInt size = 0;
    PetscCall(VecGetLocalSize(vector, &size));
    PetscCall(VecGetArrayWrite(vector, &out));
    for (PetscInt i = 0; i < size; i++)
        out[i] = values ? values[i] : 1;
    return VecRestoreArrayWrite(vector, &out);
}

static PetscErrorCode iterate(void *data)
{
    petsc_solver *self = data;
    const dg_linear_system *system = self->system;
    PetscReal tolerance = system->tolerance;
    PetscCall(PetscOptionsGetReal(NULL, NULL, "-ksp_rtol", &tolerance, NULL));
    PetscCall(KSPSetTolerances(self->ksp, tolerance, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
    PetscCall(copy_in(self->takes_weights ? system->weights : NULL, self->weights));
    PetscCall(copy_in(system->b, self->b));
    PetscCall(VecPointwiseMult(self->b, self->b, self->weights));
    self->iterations = 0;
    self->first_norm = self->last_norm = 1;
    PetscCall(VecPlaceArray(self->x, system->x));
    const PetscErrorCode failure = KSPSolve(self->ksp, self->b, self->x);
    PetscCall(VecResetArray(self->x));
    PetscCall(failure);
    PetscCall(KSPGetIterationNumber(self->ksp, &self->iterations));
    self->base.iterations += self->is_lu ? 0 : self->iterations;
    return KSPGetConvergedReason(self->ksp, &self->reason);
}

/* Tells of options that nothing has read by the end of the first solve. */
static PetscErrorCode check_spelling(void *data)
{
    petsc_solver *self = data;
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
    petsc_solver *self = (petsc_solver *)base;
    self->system = system;
    while (!run(self, iterate, error) && self->reason < 0) {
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
    petsc_solver *self = (petsc_solver *)base;
    clear(self);
    if (PetscInitializeCalled) {
        if (self->default_test)
            KSPConvergedDefaultDestroy(self->default_test);
        PetscOptionsDestroy(&self->coarse.options);
    }
    dg_multigrid_destroy(self->multigrid);
    free(self->option_text);
}

dg_linear_solver *dg_petsc_engine(bool is_direct, const char *options, dg_error *error)
{
    static const dg_linear_solver_vtable vtable = {.setup = setup, .solve = solve, .destroy = destroy};
    petsc_solver *self = dg_linear_solver_subclass(sizeof *self, &vtable, error);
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
