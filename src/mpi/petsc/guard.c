#include "mpi/petsc/petsc.h"

static const double patience_seconds = 20;

static PetscErrorCode record(MPI_Comm comm, int line, const char *function, const char *file,
                             PetscErrorCode code, PetscErrorType type, const char *message, void *data)
{
    (void)comm, (void)line, (void)function, (void)file, (void)type;
    const char *kind = NULL;
    PetscErrorMessage(code, &kind, NULL);
    if (code == PETSC_ERR_MEM)
        dg_fail(data, DG_OUT_OF_MEMORY, "out of memory in PETSc");
    if (code == PETSC_ERR_MAT_LU_ZRPVT || code == PETSC_ERR_NOT_CONVERGED)
        dg_fail(data, DG_NOT_CONVERGED, "%s", message);
    dg_fail(data, DG_BAD_INPUT, "PETSc: %s",
            message && message[0] && message[1] ? message
            : kind                              ? kind
                                                : "it failed");
    return code;
}

/* After a failure, waits only so long. The lowest of the ranks that failed loses patience first. */
static void await_others(const dg_communicator *communicator, const dg_error *error)
{
    const double deadline =
        MPI_Wtime() + patience_seconds * (1 + (double)communicator->rank / communicator->count);
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Ibarrier(dg_mpi_comm(communicator), &request);
    for (int arrived = 0; MPI_Test(&request, &arrived, MPI_STATUS_IGNORE) == MPI_SUCCESS && !arrived;) {
        if (error->status && MPI_Wtime() > deadline) {
            (void)fprintf(stderr, "dgfem: on rank %d: %s\n", communicator->rank, error->message);
            MPI_Abort(dg_mpi_comm(communicator), 1);
        }
    }
}

dg_status dg_petsc_run(dg_communicator *communicator, PetscOptions options,
                       PetscErrorCode (*work)(void *data), void *data, dg_error *error)
{
    dg_start_petsc(error);
    if (DG_AGREE(communicator, error))
        return error->status;
    MPI_Comm hosts_world = dg_enter_petsc();
    PetscPushErrorHandler(record, error);
    if (options)
        PetscOptionsPush(options);
    if (work(data))
        dg_fail(error, DG_BAD_INPUT, "PETSc failed");
    if (options)
        PetscOptionsPop();
    PetscPopErrorHandler();
    PETSC_COMM_WORLD = hosts_world;
    if (!dg_is_alone(communicator))
        await_others(communicator, error);
    return DG_AGREE(communicator, error);
}
