/* SLEPc's Krylov-Schur method. Its defaults are what is wanted: no symmetry, and the greatest magnitudes. */
#include "core/library.h"
#include "mpi/petsc/petsc.h"
#include "solvers/arnoldi.h"

typedef struct eigensolver *EPS;

typedef struct slepc {
    PetscErrorCode (*initialize)(void);
    PetscErrorCode (*create)(MPI_Comm, EPS *);
    PetscErrorCode (*set_operators)(EPS, Mat, Mat);
    PetscErrorCode (*set_dimensions)(EPS, PetscInt, PetscInt, PetscInt);
    PetscErrorCode (*set_tolerances)(EPS, PetscReal, PetscInt);
    PetscErrorCode (*set_initial_space)(EPS, PetscInt, Vec *);
    PetscErrorCode (*solve)(EPS);
    PetscErrorCode (*get_converged)(EPS, PetscInt *);
    PetscErrorCode (*get_invariant_subspace)(EPS, Vec *);
    PetscErrorCode (*destroy)(EPS *);
} slepc;

/* It must be the one that goes with this PETSc. */
#define TEXT(word) #word
#define JOINED(major, minor) TEXT(major) "." TEXT(minor)
#define VERSION JOINED(PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR)

static const dg_library library = {
    "SLEPc",
    "libslepc-real" VERSION,
    {"libslepc_real.so." VERSION, "libslepc.so." VERSION, "libslepc.so", "libslepc.dylib"},
    "SlepcInitializeNoArguments, EPSCreate, EPSSetOperators, EPSSetDimensions, EPSSetTolerances, "
    "EPSSetInitialSpace, EPSSolve, EPSGetConverged, EPSGetInvariantSubspace, EPSDestroy"};

typedef struct search {
    const dg_arnoldi_task *task;
    slepc calls;
    PetscInt found;
    dg_error *error;
} search;

static PetscErrorCode on_multiply(Mat shell, Vec x, Vec y)
{
    search *self = NULL;
    const PetscScalar *in = NULL;
    PetscScalar *out = NULL;
    PetscCall(MatShellGetContext(shell, &self));
    PetscCall(VecGetArrayRead(x, &in));
    PetscCall(VecGetArrayWrite(y, &out));
    self->task->apply(self->task->data, in, out, self->error);
    PetscCall(VecRestoreArrayWrite(y, &out));
    PetscCall(VecRestoreArrayRead(x, &in));
    return self->error->status ? PETSC_ERR_LIB : 0;
}

static PetscErrorCode wrap(const dg_arnoldi_task *task, const double *values, Vec *vector)
{
    return VecCreateMPIWithArray(dg_mpi_comm(task->ranks), 1, (PetscInt)task->size, PETSC_DETERMINE, values,
                                 vector);
}

static PetscErrorCode take_basis(search *self, EPS eps)
{
    Vec *vectors = NULL;
    PetscCall(self->calls.get_converged(eps, &self->found));
    PetscCall(PetscMalloc1(self->found, &vectors));
    for (PetscInt i = 0; i < self->found; i++)
        PetscCall(wrap(self->task, self->task->basis + i * self->task->size, &vectors[i]));
    if (self->found)
        PetscCall(self->calls.get_invariant_subspace(eps, vectors));
    for (PetscInt i = 0; i < self->found; i++)
        PetscCall(VecDestroy(&vectors[i]));
    return PetscFree(vectors);
}

static PetscErrorCode run(void *data)
{
    search *self = data;
    const dg_arnoldi_task *task = self->task;
    const PetscInt size = (PetscInt)task->size;
    Mat shell = NULL;
    Vec start = NULL;
    EPS eps = NULL;
    PetscCall(self->calls.initialize());
    PetscCall(
        MatCreateShell(dg_mpi_comm(task->ranks), size, size, PETSC_DETERMINE, PETSC_DETERMINE, self, &shell));
    PetscCall(MatShellSetOperation(shell, MATOP_MULT, (void (*)(void))on_multiply));
    PetscCall(wrap(task, task->start, &start));
    PetscCall(self->calls.create(dg_mpi_comm(task->ranks), &eps));
    PetscCall(self->calls.set_operators(eps, shell, NULL));
    PetscCall(self->calls.set_dimensions(eps, task->wanted, task->dimension, PETSC_DEFAULT));
    PetscCall(self->calls.set_tolerances(eps, task->tolerance, DG_MOST_RESTARTS));
    PetscCall(self->calls.set_initial_space(eps, 1, &start));
    PetscCall(self->calls.solve(eps));
    PetscCall(take_basis(self, eps));
    PetscCall(self->calls.destroy(&eps));
    PetscCall(VecDestroy(&start));
    return MatDestroy(&shell);
}

int dg_slepc_arnoldi(const dg_arnoldi_task *task, dg_error *error)
{
    search self = {task, .error = error};
    dg_load_library(&library, &self.calls, error);
    return dg_petsc_run(task->ranks, NULL, run, &self, error) ? 0 : (int)self.found;
}
