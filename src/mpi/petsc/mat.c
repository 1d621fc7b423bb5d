/* From dense blocks to PETSc's sparse rows. */
#include "mpi/petsc/petsc.h"
#include "solvers/linear/engines.h"

#include <petsc/private/petscimpl.h>

static PetscInt *count_up(PetscInt *indices, dg_index first, int count)
{
    for (int i = 0; i < count; i++)
        *indices++ = (PetscInt)(first + i);
    return indices;
}

static PetscInt width_of(const dg_matrix *matrix, int row)
{
    const dg_index *positions = matrix->positions;
    return (PetscInt)((positions[matrix->graph.starts[row + 1]] - positions[matrix->graph.starts[row]]) /
                      dg_larger(dg_node_size(matrix, row), 1));
}

/* Counts the entries of each row, in the owner's columns and in the others. Those that several ranks add to
 * count several times, and all of a row that another rank owns count as both. */
static PetscErrorCode count_entries(const dg_matrix *matrix, const dg_index *firsts, Vec counts[2])
{
    const dg_graph *graph = &matrix->graph;
    PetscInt low = 0, high = 0;
    PetscCall(VecGetOwnershipRange(counts[0], &low, &high));
    for (int row = 0; row < graph->count; row++) {
        const bool is_own = firsts[row] >= low && firsts[row] < high;
        PetscScalar sums[2] = {0};
        for (int b = graph->starts[row]; b < graph->starts[row + 1]; b++) {
            const int column = graph->neighbours[b];
            const bool is_inside = firsts[column] >= low && firsts[column] < high;
            sums[0] += is_own == is_inside ? dg_node_size(matrix, column) : 0;
            sums[1] += !is_own || !is_inside ? dg_node_size(matrix, column) : 0;
        }
        for (int i = 0; i < 2 * dg_node_size(matrix, row); i++)
            PetscCall(VecSetValue(counts[i % 2], (PetscInt)firsts[row] + i / 2, sums[i % 2], ADD_VALUES));
    }
    for (int k = 0; k < 2; k++) {
        PetscCall(VecAssemblyBegin(counts[k]));
        PetscCall(VecAssemblyEnd(counts[k]));
    }
    return 0;
}

static PetscErrorCode create(MPI_Comm comm, const dg_matrix *matrix, const dg_index *firsts, PetscInt size,
                             int block_size, Mat *sum)
{
    Vec counts[2] = {NULL, NULL};
    PetscInt *limits[2] = {NULL, NULL}, total = 0;
    for (int k = 0; k < 2; k++)
        PetscCall(VecCreateMPI(comm, size, PETSC_DETERMINE, &counts[k]));
    PetscCall(VecGetSize(counts[0], &total));
    PetscCall(count_entries(matrix, firsts, counts));
    PetscCall(PetscMalloc2(size, &limits[0], size, &limits[1]));
    for (int k = 0; k < 2; k++) {
        const PetscScalar *values = NULL;
        PetscCall(VecGetArrayRead(counts[k], &values));
        for (PetscInt i = 0; i < size; i++)
            limits[k][i] = PetscMin((PetscInt)values[i], k ? total - size : size);
        PetscCall(VecRestoreArrayRead(counts[k], &values));
        PetscCall(VecDestroy(&counts[k]));
    }
    PetscCall(MatCreate(comm, sum));
    PetscCall(MatSetSizes(*sum, size, size, total, total));
    PetscCall(MatSetBlockSize(*sum, block_size));
    PetscCall(MatSetType(*sum, MATAIJ));
    PetscCall(MatSeqAIJSetPreallocation(*sum, 0, limits[0]));
    PetscCall(MatMPIAIJSetPreallocation(*sum, 0, limits[0], 0, limits[1]));
    PetscCall(MatSetOption(*sum, MAT_ROW_ORIENTED, PETSC_FALSE));
    return PetscFree2(limits[0], limits[1]);
}

/* The blocks of a row follow each other, by columns, so together they are one dense block. */
PetscErrorCode dg_petsc_assemble(MPI_Comm comm, const dg_matrix *matrix, const dg_index *firsts,
                                 dg_index own_size, int block_size, Mat *sum)
{
    const dg_graph *graph = &matrix->graph;
    if (*sum)
        PetscCall(MatZeroEntries(*sum));
    else
        PetscCall(create(comm, matrix, firsts, (PetscInt)own_size, block_size, sum));
    PetscInt *rows = NULL, most = 0;
    for (int row = 0; row < graph->count; row++)
        most = PetscMax(most, dg_node_size(matrix, row) + width_of(matrix, row));
    PetscCall(PetscMalloc1(most, &rows));
    for (int row = 0; row < graph->count; row++) {
        if (!dg_node_size(matrix, row))
            continue;
        PetscInt *columns = count_up(rows, firsts[row], dg_node_size(matrix, row)), *end = columns;
        for (int b = graph->starts[row]; b < graph->starts[row + 1]; b++)
            end = count_up(end, firsts[graph->neighbours[b]], dg_node_size(matrix, graph->neighbours[b]));
        PetscCall(MatSetValues(*sum, dg_node_size(matrix, row), rows, width_of(matrix, row), columns,
                               dg_block_values(matrix, graph->starts[row]), ADD_VALUES));
    }
    PetscCall(PetscFree(rows));
    PetscCall(MatAssemblyBegin(*sum, MAT_FINAL_ASSEMBLY));
    return MatAssemblyEnd(*sum, MAT_FINAL_ASSEMBLY);
}

/* MUMPS's own status, or 0 for another preconditioner. */
static PetscErrorCode ask_mumps(PC pc, Mat *factor, PetscInt *status)
{
    PetscBool is_lu = PETSC_FALSE;
    MatSolverType package = NULL;
    *status = 0;
    PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCLU, &is_lu));
    if (is_lu)
        PetscCall(PCFactorGetMatSolverType(pc, &package));
    if (!package || strcmp(package, MATSOLVERMUMPS) != 0)
        return 0;
    PetscCall(PCFactorGetMatrix(pc, factor));
    return MatMumpsGetInfog(*factor, 1, status);
}

/* Pivots that MUMPS has to put off outgrow the workspace that it foresaw. If much more will not do either,
 * the matrix is as good as singular. */
static PetscErrorCode widen_workspace(PC pc, bool *is_too_narrow)
{
    enum { INTEGERS_TOO_FEW = -8, REALS_TOO_FEW = -9, EXTRA_PERCENT = 14 };
    for (PetscInt extra = 100;; extra *= 4) {
        Mat matrix = NULL, factor = NULL;
        PetscInt status = 0;
        PetscCall(ask_mumps(pc, &factor, &status));
        *is_too_narrow = status == INTEGERS_TOO_FEW || status == REALS_TOO_FEW;
        if (!*is_too_narrow || extra > 1600)
            return 0;
        PetscCall(MatMumpsSetIcntl(factor, EXTRA_PERCENT, extra));
        PetscCall(MatFactorClearError(factor));
        PetscCall(PCSetFailedReason(pc, PC_NOERROR));
        PetscCall(PCGetOperators(pc, NULL, &matrix));
        PetscCall(PetscObjectStateIncrease((PetscObject)matrix)); /* so that it counts as new */
        PetscCall(PCSetUp(pc));
    }
}

/* PCREDUNDANT would put off its factorisation until the first solve, and not tell of a failure. */
static PetscErrorCode ask_for_failure(PC pc, PCFailedReason *reason)
{
    PetscBool is_redundant = PETSC_FALSE;
    PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCREDUNDANT, &is_redundant));
    if (is_redundant) {
        KSP whole = NULL;
        PetscCall(PCRedundantGetKSP(pc, &whole));
        PetscCall(KSPSetUp(whole));
        PetscCall(KSPGetPC(whole, &pc));
    }
    return PCGetFailedReason(pc, reason);
}

PetscErrorCode dg_petsc_set_up(PC pc)
{
    MPI_Comm comm = PetscObjectComm((PetscObject)pc);
    PCFailedReason own = PC_NOERROR;
    bool is_too_narrow = false;
    PetscCall(PCSetUp(pc));
    PetscCall(widen_workspace(pc, &is_too_narrow));
    PetscCall(ask_for_failure(pc, &own));
    int reason = own;
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &reason, 1, MPI_INT, MPI_MAX, comm));
    PetscCheck(reason != PC_FACTOR_OUTMEMORY || is_too_narrow, comm, PETSC_ERR_MEM, "out of memory");
    PetscCheck(!reason && !is_too_narrow, comm, PETSC_ERR_MAT_LU_ZRPVT, "%s%s", DG_SINGULAR_MESSAGE,
               DG_PETSC_HAS_MUMPS ? "" : " (or it needs pivoting, and this PETSc has no MUMPS)");
    return 0;
}
