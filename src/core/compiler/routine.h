/* What is needed of a tape, in the order in which to compute it. The steps hold no values, so one kernel
 * serves all routines with the same steps. */
#ifndef DG_CORE_COMPILER_ROUTINE_H
#define DG_CORE_COMPILER_ROUTINE_H

#include "core/dual/call.h"

/* Zero it to start. The steps refer to each other, and to these lists, by position. */
typedef struct dg_routine {
    DG_LIST(dg_tape_node) steps; /* A call has the count of its outputs as its last field. */
    DG_LIST(int) inputs;         /* the indices that they had on the tape */
    DG_LIST(double) constants;
    DG_LIST(dg_call) calls;
    int scratch_size; /* the most that a call needs */
} dg_routine;

/* False if the tape is spoiled, or if its effects depend on lanes that it does not know. */
bool dg_routine_from_tape(dg_routine *routine, const dg_tape *tape, dg_error *error);
void dg_routine_free(dg_routine *routine);

#endif
