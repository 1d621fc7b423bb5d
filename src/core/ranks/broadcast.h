#ifndef DG_CORE_RANKS_BROADCAST_H
#define DG_CORE_RANKS_BROADCAST_H

#include "core/ranks/ranks.h"

/* Gives all ranks the first one's bytes, in place. Unlike a post it needs no copy for each rank. It is
 * collective, and after a failure touches nothing. */
dg_status dg_broadcast(dg_communicator *communicator, void *bytes, size_t size, dg_error *error);

#endif
