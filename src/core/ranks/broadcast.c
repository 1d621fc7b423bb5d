#include "core/ranks/broadcast.h"

dg_status dg_broadcast(dg_communicator *communicator, void *bytes, size_t size, dg_error *error)
{
    const size_t piece = (size_t)1 << 30; /* MPI counts in ints. */
    if (DG_AGREE(communicator, error) || dg_is_alone(communicator))
        return error->status;
    for (size_t done = 0; done < size; done += piece)
        communicator->transport->broadcast(communicator, 0, (char *)bytes + done,
                                           (int)(size - done < piece ? size - done : piece));
    return DG_OK;
}
