/* Communicators on MPI, and the life of MPI and PETSc themselves. */
#include "mpi/communicator.h"

#include "core/lapack.h"
#include "mpi/host.h"
#include "mpi/partition.h"

#include <omp.h>
#include <petscsys.h>

typedef struct mpi_communicator {
    dg_communicator base;
    int references;
    MPI_Comm comm;
    MPI_Request *requests; /* two for each rank */
} mpi_communicator;

MPI_Comm dg_mpi_comm(const dg_communicator *communicator)
{
    return communicator ? ((const mpi_communicator *)communicator)->comm : MPI_COMM_SELF;
}

/* ---- The transport ---- */

static void reduce(const dg_communicator *self, dg_reduction reduction, int count, double *values)
{
    MPI_Op operation = reduction == DG_SUM ? MPI_SUM : reduction == DG_MAX ? MPI_MAX : MPI_MIN;
    MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, operation, dg_mpi_comm(self));
}

static void broadcast(const dg_communicator *self, int root, void *bytes, int size)
{
    MPI_Bcast(bytes, size, MPI_BYTE, root, dg_mpi_comm(self));
}

static void transpose(const dg_communicator *self, uint64_t *by_rank)
{
    MPI_Alltoall(MPI_IN_PLACE, 1, MPI_UINT64_T, by_rank, 1, MPI_UINT64_T, dg_mpi_comm(self));
}

/* MPI counts with int, so long messages take several rounds. */
static void swap(const dg_communicator *self, int count, const dg_message *outgoing,
                 const dg_message *incoming)
{
    const size_t most = (size_t)1 << 30;
    MPI_Request *requests = ((const mpi_communicator *)self)->requests;
    for (size_t done = 0, started = 1; started; done += most) {
        started = 0;
        for (int i = 0; i < 2 * count; i++) {
            const dg_message *m = i < count ? &incoming[i] : &outgoing[i - count];
            if (m->size <= done)
                continue;
            const int size = (int)(m->size - done < most ? m->size - done : most);
            if (i < count)
                MPI_Irecv(m->bytes + done, size, MPI_BYTE, m->rank, 0, dg_mpi_comm(self),
                          &requests[started++]);
            else
                MPI_Isend(m->bytes + done, size, MPI_BYTE, m->rank, 0, dg_mpi_comm(self),
                          &requests[started++]);
        }
        for (size_t i = 0; i < started; i++)
            MPI_Wait(&requests[i], MPI_STATUS_IGNORE);
    }
}

static void partition(dg_communicator *self, const dg_shared_graph *graph, int *ranks, dg_error *error)
{
    dg_scotch_partition(self, dg_mpi_comm(self), graph, ranks, error);
}

/* ---- Life ---- */

static struct {
    dg_communicator *world;
    bool started_mpi, started_petsc, is_petsc_alone;
} process;

static dg_communicator *duplicate(MPI_Comm comm, dg_error *error)
{
    static const dg_transport transport = {reduce, broadcast, transpose, swap, partition};
    mpi_communicator made = {.base.transport = &transport, .references = 1};
    MPI_Comm here = MPI_COMM_NULL;
    MPI_Comm_dup(comm, &made.comm);
    MPI_Comm_set_errhandler(made.comm, MPI_ERRORS_ARE_FATAL);
    MPI_Comm_rank(made.comm, &made.base.rank);
    MPI_Comm_size(made.comm, &made.base.count);
    MPI_Comm_split_type(made.comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &here);
    MPI_Comm_size(here, &made.base.count_here);
    MPI_Comm_free(&here);
    made.requests = dg_allocate(2 * (dg_index)made.base.count, sizeof(MPI_Request), error);
    mpi_communicator *self = dg_duplicate(&made, 1, sizeof made, error);
    if (!DG_AGREE(&made.base, error))
        return &self->base;
    MPI_Comm_free(&made.comm);
    free(made.requests);
    free(self);
    return NULL;
}

dg_communicator *dg_communicator_retain(dg_communicator *communicator)
{
    if (communicator && communicator != process.world)
        ((mpi_communicator *)communicator)->references++;
    return communicator;
}

void dg_communicator_destroy(dg_communicator *communicator)
{
    mpi_communicator *self = (mpi_communicator *)communicator;
    if (!self || communicator == process.world || --self->references)
        return;
    dg_leave(communicator);
    MPI_Comm_free(&self->comm);
    free(self->requests);
    free(self);
}

/* MPI_Finalize calls this first, whoever calls that. Output is flushed since mpirun kills all ranks as soon
 * as one has exited with a failure. */
static int on_finalize(MPI_Comm comm, int key, void *value, void *data)
{
    (void)comm, (void)key, (void)value, (void)data;
    (void)fflush(NULL);
    dg_leave(process.world);
    if (process.started_petsc && !PetscFinalizeCalled) {
        dg_enter_petsc();
        PetscPushErrorHandler(PetscMPIAbortErrorHandler,
                              NULL); /* as when the first rank cannot write a log */
        PetscFinalize();
    }
    return MPI_SUCCESS;
}

static void on_exit_of_program(void)
{
    int has_ended = 0;
    MPI_Finalized(&has_ended);
    if (!has_ended)
        MPI_Finalize();
}

static dg_status start_mpi(dg_error *error)
{
    static int key = MPI_KEYVAL_INVALID;
    int runs = 0, has_ended = 0, level = 0;
    MPI_Initialized(&runs);
    MPI_Finalized(&has_ended);
    if (has_ended || error->status)
        return dg_fail(error, DG_BAD_INPUT, "MPI has been finalised");
    if (!runs) {
        dg_host_state host;
        dg_host_save(&host);
        MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &level);
        dg_host_restore(&host);
        process.started_mpi = atexit(on_exit_of_program) == 0;
    }
    if (key == MPI_KEYVAL_INVALID) {
        MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, on_finalize, &key, NULL);
        MPI_Comm_set_attr(MPI_COMM_SELF, key, NULL);
    }
    return DG_OK;
}

/* PETSc serves any communicator, whichever it was started on. But only that one gets a common -log_view.
 *
 * A later PetscInitialize of the host's does nothing, so PETSC_COMM_WORLD is left as that call would set it.
 */
static dg_status start_petsc_on(MPI_Comm comm, dg_error *error)
{
    if (PetscInitializeCalled)
        return DG_OK;
    MPI_Comm hosts_world = PETSC_COMM_WORLD == MPI_COMM_NULL ? MPI_COMM_WORLD : PETSC_COMM_WORLD;
    MPI_Errhandler handler = MPI_ERRHANDLER_NULL;
    dg_host_state host;
    MPI_Comm_get_errhandler(comm, &handler);
    dg_host_save(&host);
    PETSC_COMM_WORLD = comm;
    PetscOptionsSetValue(NULL, "-no_signal_handler", NULL);
    process.started_petsc = !PetscInitializeNoArguments();
    process.is_petsc_alone = comm == MPI_COMM_SELF;
    PETSC_COMM_WORLD = hosts_world;
    dg_host_restore(&host);
    MPI_Comm_set_errhandler(comm, handler);
    MPI_Errhandler_free(&handler);
    return process.started_petsc ? DG_OK : dg_fail(error, DG_BAD_INPUT, "PETSc could not start");
}

MPI_Comm dg_enter_petsc(void)
{
    MPI_Comm hosts_world = PETSC_COMM_WORLD;
    if (process.is_petsc_alone)
        PETSC_COMM_WORLD = MPI_COMM_SELF;
    return hosts_world;
}

dg_communicator *dg_world(dg_error *error)
{
    if (start_mpi(error) || process.world)
        return error->status ? NULL : process.world;
    if (process.started_mpi)
        start_petsc_on(MPI_COMM_WORLD, error);
    process.world = duplicate(MPI_COMM_WORLD, error);
    if (process.started_mpi && !dg_is_alone(process.world) && !getenv("OMP_NUM_THREADS")) {
        omp_set_num_threads(1);
        dg_set_blas_threads(1);
    }
    return process.world;
}

dg_communicator *dg_communicator_create(int handle, dg_error *error)
{
    int runs = 0;
    MPI_Initialized(&runs);
    if (!runs || MPI_Comm_f2c(handle) == MPI_COMM_NULL || !MPI_Comm_f2c(handle))
        dg_fail(error, DG_BAD_INPUT, "%d is not the handle of a communicator, as MPI_Comm_c2f gives", handle);
    return start_mpi(error) ? NULL : duplicate(MPI_Comm_f2c(handle), error);
}

dg_status dg_start_petsc(dg_error *error)
{
    return start_mpi(error) ? error->status : start_petsc_on(MPI_COMM_SELF, error);
}
