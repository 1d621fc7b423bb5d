/* The coarse problem of the multigrid, over all ranks. */
#include "mpi/petsc/petsc.h"
#include "solvers/linear/engines.h"

/* A method, as options that the user's own override. The list ends with a NULL name. */
typedef struct option {
    const char *name, *value;
} option;

static const option for_small[] = {
    {"-coarse_pc_type", DG_PETSC_LU},
    {"-coarse_pc_factor_mat_solver_type", "mumps"},
    {"-coarse_mat_mumps_icntl_24", "1"}, /* A free constant gives a null pivot. */
    {"-coarse_mat_mumps_cntl_3", "1e-12"},
    {"-coarse_redundant_pc_factor_shift_type", "nonzero"}, /* the same, without MUMPS */
    {0}};

static const option for_scalar_diffusion[] = {{"-coarse_pc_type", DG_PETSC_AMG},
                                              {"-coarse_pc_hypre_boomeramg_coarsen_type", "HMIS"},
                                              {"-coarse_pc_hypre_boomeramg_interp_type", "ext+i"},
                                              {"-coarse_pc_hypre_boomeramg_P_max", "4"},
                                              {0}};

static const option for_vector_diffusion[] = {{"-coarse_pc_type", "gamg"}, {0}};

/* Smoothed aggregates and Chebyshev's smoother suit only diffusion. */
static const option for_transport[] = {{"-coarse_pc_type", "gamg"},
                                       {"-coarse_pc_gamg_agg_nsmooths", "0"},
                                       {"-coarse_mg_levels_ksp_type", "richardson"},
                                       {"-coarse_mg_levels_ksp_max_it", "1"},
                                       {"-coarse_mg_levels_pc_type", "asm"},
                                       {0}};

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

static const option *choose_method(const dg_coarse_problem *problem, PetscInt size)
{
    if (size <= dg_direct_limit(problem->coarse))
        return for_small;
    if (dg_is_piecewise(problem->coarse))
        return for_transport;
    return problem->coarse->count == 1 ? for_scalar_diffusion : for_vector_diffusion;
}

/* The defaults are among the options only until they are read. */
static PetscErrorCode set_up_with(KSP ksp, PC pc, const option *defaults)
{
    unsigned added = 0;
    for (int i = 0; defaults[i].name; i++) {
        PetscBool is_given = PETSC_FALSE;
        PetscCall(PetscOptionsHasName(NULL, NULL, defaults[i].name, &is_given));
        if (!is_given)
            PetscCall(PetscOptionsSetValue(NULL, defaults[i].name, defaults[i].value));
        added |= (unsigned)!is_given << i;
    }
    const bool has_failed = KSPSetFromOptions(ksp) || dg_petsc_set_up(pc);
    for (int i = 0; defaults[i].name; i++)
        if (added >> i & 1)
            PetscCall(PetscOptionsClearValue(NULL, defaults[i].name));
    return has_failed ? PETSC_ERR_LIB : 0;
}

static PetscErrorCode prepare(void *data)
{
    dg_petsc_coarse *self = data;
    const dg_coarse_problem *problem = self->problem;
    MPI_Comm comm = dg_mpi_comm(dg_ranks_of(problem->coarse->space));
    Mat matrix = NULL;
    PC pc = NULL;
    PetscInt size = 0;
    dg_petsc_coarse_clear(self);
    PetscCall(dg_petsc_assemble(comm, problem->matrix, problem->firsts, problem->own_size,
                                problem->coarse->count, &matrix));
    PetscCall(MatCreateVecs(matrix, &self->x, &self->b));
    PetscCall(connect(self));
    PetscCall(KSPCreate(comm, &self->ksp));
    PetscCall(KSPSetOptionsPrefix(self->ksp, "coarse_"));
    PetscCall(KSPSetOperators(self->ksp, matrix, matrix));
    PetscCall(KSPSetType(self->ksp, KSPPREONLY));
    PetscCall(KSPGetPC(self->ksp, &pc));
    PetscCall(VecGetSize(self->x, &size));
    const option *method = choose_method(problem, size);
    if (method == for_vector_diffusion)
        PetscCall(attach_modes(self, matrix));
    PetscCall(MatDestroy(&matrix));
    return set_up_with(self->ksp, pc, method);
}

static dg_status setup(dg_coarse_solver *base, const dg_coarse_problem *problem, dg_error *error)
{
    dg_petsc_coarse *self = (dg_petsc_coarse *)base;
    self->problem = problem;
    return dg_petsc_run(dg_ranks_of(problem->coarse->space), self->options, prepare, self, error);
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

const dg_coarse_solver dg_petsc_coarse_solver = {.setup = setup, .solve = solve};

/* One that is no part of a dg_petsc_solver. */
typedef struct lone_solver {
    dg_petsc_coarse base;
    dg_communicator *ranks;
} lone_solver;

/* As in dg_petsc_clear, PETSc's objects end only if all ranks are here. */
static void destroy(dg_coarse_solver *base)
{
    lone_solver *self = (lone_solver *)base;
    if (PetscInitializeCalled && !DG_AGREE(self->ranks, &(dg_error){0}))
        dg_petsc_coarse_clear(&self->base);
    dg_communicator_destroy(self->ranks);
    free(self);
}

dg_coarse_solver *dg_petsc_coarse_create(dg_communicator *ranks, dg_error *error)
{
    lone_solver *self = dg_allocate(1, sizeof *self, error);
    if (DG_AGREE(ranks, error)) {
        free(self);
        return NULL;
    }
    *self = (lone_solver){{.base = {setup, solve, destroy}}, dg_communicator_retain(ranks)};
    return &self->base.base;
}
