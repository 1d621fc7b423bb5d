/* The KSP sees the system with its rows weighted, so that GMRES minimises the norm that the caller asks for.
 * Its own preconditioner only undoes the weights, and then calls the one that the options see. That is the
 * multigrid on the library's blocks, or any other of PETSc's on a sparse copy. */
#include "mpi/petsc/solver.h"

#include "solvers/linear/engines.h"

#include <math.h>

/* ---- What PETSc calls ---- */

static PetscErrorCode map(const dg_petsc_solver *self, bool inverts, Vec from, Vec to)
{
    const PetscScalar *in = NULL;
    PetscScalar *out = NULL;
    PetscCall(VecGetArrayRead(from, &in));
    PetscCall(VecGetArrayWrite(to, &out));
    if (inverts)
        dg_multigrid_apply(self->base.multigrid, in, out);
    else
        dg_matrix_multiply(self->base.matrix, in, 1, NULL, out);
    PetscCall(VecRestoreArrayWrite(to, &out));
    PetscCall(VecRestoreArrayRead(from, &in));
    return self->coarse.has_failed ? PETSC_ERR_LIB : 0;
}

static PetscErrorCode on_multiply(Mat shell, Vec x, Vec y)
{
    dg_petsc_solver *self = NULL;
    PetscCall(MatShellGetContext(shell, &self));
    PetscCall(map(self, false, x, y));
    return VecPointwiseMult(y, y, self->weights);
}

static PetscErrorCode on_multigrid(PC shell, Vec b, Vec x)
{
    dg_petsc_solver *self = NULL;
    PetscCall(PCShellGetContext(shell, &self));
    return map(self, true, b, x);
}

static PetscErrorCode on_view_multigrid(PC shell, PetscViewer viewer)
{
    dg_petsc_solver *self = NULL;
    PetscCall(PCShellGetContext(shell, &self));
    return KSPView(self->coarse.ksp, viewer);
}

static PetscErrorCode on_precondition(PC shell, Vec b, Vec x)
{
    dg_petsc_solver *self = NULL;
    PetscCall(PCShellGetContext(shell, &self));
    PetscCall(VecPointwiseDivide(self->work, b, self->weights));
    return PCApply(self->inner, self->work, x);
}

static PetscErrorCode on_view(PC shell, PetscViewer viewer)
{
    dg_petsc_solver *self = NULL;
    PetscCall(PCShellGetContext(shell, &self));
    return PCView(self->inner, viewer);
}

/* PETSc's own test. With the multigrid, a stall ends the solve too. */
static PetscErrorCode on_iteration(KSP ksp, PetscInt iteration, PetscReal norm, KSPConvergedReason *reason,
                                   void *data)
{
    dg_petsc_solver *self = data;
    PetscReal tolerance = 0;
    PetscInt most = 0;
    PetscCall(KSPConvergedDefault(ksp, iteration, norm, reason, self->default_test));
    PetscCall(KSPGetTolerances(ksp, &tolerance, NULL, NULL, &most));
    self->last_norm = norm;
    if (!iteration)
        self->first_norm = self->norm_at_restart = norm;
    if (*reason || !self->base.uses_multigrid || iteration < self->iterations + self->base.restart)
        return 0;
    if (dg_krylov_stalls(&self->base, self->norm_at_restart, norm, tolerance * self->first_norm,
                         (int)iteration, (int)most))
        *reason = KSP_DIVERGED_ITS;
    self->norm_at_restart = norm;
    self->iterations = iteration;
    return 0;
}

/* ---- Setting up ---- */

/* PETSc's objects end together on all ranks. If some rank is not here, they are left as they are. */
void dg_petsc_clear(dg_petsc_solver *self)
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
    self->base.is_ready = false;
    self->is_lu = PETSC_FALSE;
}

static PetscErrorCode make_shell(dg_petsc_solver *self, PC pc, const char *name,
                                 PetscErrorCode (*apply)(PC, Vec, Vec),
                                 PetscErrorCode (*view)(PC, PetscViewer))
{
    PetscCall(PCSetType(pc, PCSHELL));
    PetscCall(PCShellSetContext(pc, self));
    PetscCall(PCShellSetName(pc, name));
    PetscCall(PCShellSetApply(pc, apply));
    return PCShellSetView(pc, view);
}

static PetscErrorCode make_direct(PC pc)
{
    PetscCall(PCSetType(pc, DG_PETSC_LU));
    if (DG_PETSC_HAS_MUMPS)
        return PCFactorSetMatSolverType(pc, MATSOLVERMUMPS);
    KSP whole = NULL;
    PC lu = NULL;
    PetscCall(PCRedundantGetKSP(pc, &whole));
    PetscCall(KSPGetPC(whole, &lu));
    return PCFactorSetZeroPivot(lu, 0); /* The default is absolute, and would depend on the units. */
}

static PetscErrorCode create_inner(dg_petsc_solver *self, MPI_Comm comm, Mat shell)
{
    PetscBool is_chosen = PETSC_FALSE;
    PetscCall(PetscOptionsHasName(NULL, NULL, "-pc_type", &is_chosen));
    self->base.uses_multigrid = !is_chosen && !self->is_direct;
    PetscCall(PCCreate(comm, &self->inner));
    if (self->base.uses_multigrid) {
        PetscCall(PCSetOperators(self->inner, shell, shell));
        return make_shell(self, self->inner, "dgfem's multigrid", on_multigrid, on_view_multigrid);
    }
    char type[64] = PCLU;
    PetscCall(PetscOptionsGetString(NULL, NULL, "-pc_type", type, sizeof type, NULL));
    PetscCall(PetscStrcmp(type, PCLU, &self->is_lu));
    return self->is_lu ? make_direct(self->inner) : 0;
}

static PetscErrorCode create_krylov(dg_petsc_solver *self, MPI_Comm comm, Mat shell)
{
    PC outer = NULL;
    PetscBool has_side = PETSC_FALSE;
    PetscCall(PetscOptionsHasName(NULL, NULL, "-ksp_pc_side", &has_side));
    PetscCall(KSPCreate(comm, &self->ksp));
    PetscCall(KSPSetOperators(self->ksp, shell, shell));
    PetscCall(KSPGetPC(self->ksp, &outer));
    PetscCall(make_shell(self, outer, "dgfem's weights", on_precondition, on_view));
    PetscCall(KSPSetSkipPCSetFromOptions(self->ksp, PETSC_TRUE));
    PetscCall(KSPSetType(self->ksp, self->is_lu ? KSPPREONLY : KSPGMRES));

    PetscCall(KSPGMRESSetRestart(self->ksp, self->base.restart));
    /* Restarts are late, so Gram-Schmidt may need its second pass. */
    PetscCall(KSPOrthogonalizationSetCGSRefinementType(self->ksp, KSP_ORTHOGONALIZATION_CGS_REFINE_IFNEEDED));
    PetscCall(KSPSetTolerances(self->ksp, PETSC_DEFAULT, 0, PETSC_DEFAULT, DG_MAX_ITERATIONS));
    if (!self->default_test)
        PetscCall(KSPConvergedDefaultCreate(&self->default_test));
    PetscCall(KSPSetConvergenceTest(self->ksp, on_iteration, self, NULL));
    PetscCall(KSPSetFromOptions(self->ksp));
    /* Weights would spoil the symmetry that other methods need. */
    PetscCall(PetscObjectTypeCompareAny((PetscObject)self->ksp, &self->takes_weights, KSPGMRES, KSPFGMRES,
                                        KSPLGMRES, ""));
    return self->takes_weights && !has_side ? KSPSetPCSide(self->ksp, PC_RIGHT) : 0;
}

PetscErrorCode dg_petsc_prepare(void *data)
{
    dg_petsc_solver *self = data;
    MPI_Comm comm = dg_mpi_comm(dg_ranks_of(self->base.matrix->space));
    const PetscInt size = (PetscInt)dg_matrix_size(self->base.matrix);
    Mat shell = NULL;
    PetscCall(MatCreateShell(comm, size, size, PETSC_DETERMINE, PETSC_DETERMINE, self, &shell));
    PetscCall(MatShellSetOperation(shell, MATOP_MULT, (void (*)(void))on_multiply));
    PetscCall(MatCreateVecs(shell, &self->x, &self->b));
    PetscCall(MatCreateVecs(shell, &self->weights, &self->work));
    PetscCall(create_inner(self, comm, shell));
    PetscCall(create_krylov(self, comm, shell));
    return MatDestroy(&shell);
}

PetscErrorCode dg_petsc_factorise(void *data)
{
    dg_petsc_solver *self = data;
    const dg_matrix *matrix = self->base.matrix;
    const bool is_first = !self->copy;
    PetscCall(dg_petsc_assemble(dg_mpi_comm(dg_ranks_of(matrix->space)), matrix, dg_matrix_firsts(matrix),
                                dg_matrix_size(matrix), 1, &self->copy));
    PetscCall(PCSetOperators(self->inner, self->copy, self->copy));
    if (is_first)
        PetscCall(PCSetFromOptions(self->inner));
    return dg_petsc_set_up(self->inner);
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

PetscErrorCode dg_petsc_iterate(void *data)
{
    dg_petsc_solver *self = data;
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
    self->base.base.iterations += self->is_lu ? 0 : self->iterations;
    return KSPGetConvergedReason(self->ksp, &self->reason);
}
