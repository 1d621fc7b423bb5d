#include "mpi/communicator.h"
#include "solvers/sundials.h"

#include <nvector/nvector_mpiplusx.h>

N_Vector dg_vector_join(N_Vector part, const dg_communicator *communicator)
{
    N_Vector whole = N_VMake_MPIPlusX(dg_mpi_comm(communicator), part, part->sunctx);
    if (!whole) {
        N_VDestroy(part);
        return NULL;
    }
    ((N_VectorContent_MPIManyVector)whole->content)->own_data = SUNTRUE;
    N_VEnableLinearCombination_MPIManyVector(whole, SUNTRUE);
    return whole;
}
