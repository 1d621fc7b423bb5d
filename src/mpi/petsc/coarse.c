/* The coarse problem of the multigrid, over all ranks. */
#include "mpi/petsc/petsc.h"

/* Unknowns that MUMPS is given. */
enum { DIRECT = 1500, DIRECT_FOR_PLANE_FLOW = 100000 };

void dg_petsc_coarse_clear(dg_petsc_coarse *self)
{
    KSPDestroy(&self->ksp);
    VecScatterDestroy(&self->scatter);
    VecDestroy(&self->part);
    VecDestroy(&self->b);
    VecDestroy(&self->x);
}

static PetscErrorCode connect(dg_petsc_coarse *self)
{
    const dg_matrix *matrix = self->problem->matrix;
    const PetscInt size = (PetscInt)dg_matrix_size(matrix);
    PetscInt *unknowns = NULL;
    IS set = NULL;
    PetscCall(PetscMalloc1(size, &unknowns));
    for (int node = 0; node < matrix->graph.count; node++)
        for (int i = 0; i < dg_node_size(matrix, node); i++)
            unknowns[matrix->offsets[node] + i] = (PetscInt)self->problem->firsts[node] + i;
    PetscCall(ISCreateGeneral(PETSC_COMM_SELF, size, unknowns, PETSC_OWN_POINTER, &set));
    PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, size, NULL, &self->part));
    PetscCall(VecScatterCreate(self->x, set, self->part, NULL, &self->scatter));
    return ISDestroy(&set);
}

static PetscErrorCode set_mode(const dg_coarse_problem *problem, int mode, Vec vector)
{
    const dg_matrix *matrix = problem->matrix;
    PetscInt low = 0, high = 0;
    PetscScalar *values = NULL;
    PetscCall(VecGetOwnershipRange(vector, &low, &high));
    PetscCall(VecGetArray(vector, &values));
    for (int node = 0; node < matrix->graph.count; node++)
        for (int i = 0;
             problem->firsts[node] >= low && problem->firsts[node] < high && i < dg_node_size(matrix, node);
             i++)
            values[problem->firsts[node] - low + i] =
                problem->modes.values[(matrix->offsets[node] + i) * problem->modes.count + mode];
    return VecRestoreArray(vector, &values);
}

/* PETSc wants them orthonormal. */
static PetscErrorCode attach_modes(const dg_petsc_coarse *self, Mat matrix)
{
    const int count = self->problem->modes.count;
    Vec *modes = NULL;
    MatNullSpace space = NULL;
    PetscCall(VecDuplicateVecs(self->x, count, &modes));
    for (int i = 0; i < count; i++) {
        PetscCall(set_mode(self->problem, i, modes[i]));
        for (int j = 0; j < i; j++) {
            PetscScalar share = 0;
            PetscCall(VecDot(modes[i], modes[j], &share));
            PetscCall(VecAXPY(modes[i], -share, modes[j]));
        }
        PetscCall(VecNormalize(modes[i], NULL));
    }
    PetscCall(MatNullSpaceCreate(PetscObjectComm((PetscObject)matrix), PETSC_FALSE, count, modes, &space));
    PetscCall(MatSetNearNullSpace(matrix, space));
    PetscCall(MatNullSpaceDestroy(&space));
    return VecDestroyVecs(count, &modes);
}

static PetscErrorCode choose_method(const dg_petsc_coarse *self, Mat matrix, PC pc)
{
    const dg_coarse_problem *problem = self->problem;
    const bool is_plane_flow = problem->space->mesh->dim < 3 && problem->broken_count;
    PetscInt size = 0;
    PetscCall(VecGetSize(self->x, &size));
    if (size <= (is_plane_flow ? DIRECT_FOR_PLANE_FLOW : DIRECT))
        return dg_petsc_use_mumps(pc);
    if (problem->space->component_count == 1 && !problem->broken_count)
        return PCSetType(pc, PCHYPRE);
    PetscCall(attach_modes(self, matrix));
    return PCSetType(pc, PCGAMG);
}

static PetscErrorCode prepare(void *data)
{
    dg_petsc_coarse *self = data;
    const dg_coarse_problem *problem = self->problem;
    const int components = problem->space->component_count;
    MPI_Comm comm = dg_mpi_comm(dg_ranks_of(problem->space));
    Mat matrix = NULL;
    PC pc = NULL;
    dg_petsc_coarse_clear(self);
    PetscCall(dg_petsc_assemble(comm, problem->matrix, problem->firsts, problem->own_size,
                                problem->broken_count % components ? 1 : components, &matrix));
    PetscCall(MatCreateVecs(matrix, &self->x, &self->b));
    PetscCall(connect(self));
    PetscCall(KSPCreate(comm, &self->ksp));
    PetscCall(KSPSetOptionsPrefix(self->ksp, "coarse_"));
    PetscCall(KSPSetOperators(self->ksp, matrix, matrix));
    PetscCall(KSPSetType(self->ksp, KSPPREONLY));
    PetscCall(KSPGetPC(self->ksp, &pc));
    PetscCall(choose_method(self, matrix, pc));
    PetscCall(MatDestroy(&matrix));
    PetscCall(KSPSetFromOptions(self->ksp));
    return dg_petsc_set_up(pc);
}

static dg_status setup(dg_coarse_solver *base, const dg_coarse_problem *problem, dg_error *error)
{
    dg_petsc_coarse *self = (dg_petsc_coarse *)base;
    self->problem = problem;
    return dg_petsc_run(dg_ranks_of(problem->space), self->options, prepare, self, error);
}

static PetscErrorCode move(const dg_petsc_coarse *self, const double *part, bool is_gathering)
{
    Vec from = is_gathering ? self->part : self->x, to = is_gathering ? self->b : self->part;
    const InsertMode insertion = is_gathering ? ADD_VALUES : INSERT_VALUES;
    const ScatterMode direction = is_gathering ? SCATTER_REVERSE : SCATTER_FORWARD;
    PetscCall(VecPlaceArray(self->part, part));
    PetscCall(VecScatterBegin(self->scatter, from, to, insertion, direction));
    PetscCall(VecScatterEnd(self->scatter, from, to, insertion, direction));
    return VecResetArray(self->part);
}

static void solve(dg_coarse_solver *base, const double *b, double *x)
{
    dg_petsc_coarse *self = (dg_petsc_coarse *)base;
    self->has_failed |= VecSet(self->b, 0) || move(self, b, true) || KSPSolve(self->ksp, self->b, self->x) ||
                        move(self, x, false);
}

const dg_coarse_solver dg_petsc_coarse_solver = {setup, solve};
