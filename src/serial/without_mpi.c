/* What the plain build has in place of src/mpi. */
#include "dgfem/communicator.h"
#include "solvers/arnoldi.h"
#include "solvers/linear/engines.h"

static void *refuse(const char *what, dg_error *error)
{
    dg_fail(error, DG_BAD_INPUT, "%s needs the build with MPI, which 'make MPI=1' puts in build/mpi", what);
    return NULL;
}

dg_communicator *dg_world(dg_error *error)
{
    (void)error;
    return NULL;
}

dg_communicator *dg_communicator_create(int handle, dg_error *error)
{
    (void)handle;
    return refuse("a communicator", error);
}

void dg_communicator_destroy(dg_communicator *communicator)
{
    (void)communicator;
}

dg_linear_solver *dg_petsc_engine(bool is_direct, const char *options, dg_error *error)
{
    (void)is_direct, (void)options;
    return refuse("PETSc", error);
}

struct dg_coarse_solver *dg_petsc_coarse_create(dg_communicator *ranks, dg_error *error)
{
    (void)ranks;
    return refuse("PETSc", error);
}

int dg_slepc_arnoldi(const dg_arnoldi_task *task, dg_error *error)
{
    (void)task;
    refuse("SLEPc", error);
    return 0;
}
