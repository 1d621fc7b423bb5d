/* The compiled kernels that a thread has for its batches.
 *
 * Batches of one kind, as to their fields, regions, conditions and shape, take the same steps. In every run
 * of the sweep, the first of each kind is recorded afresh. That gives the present constants, such as the
 * time, and notices a callback that now takes another course. The others are then replayed, without any
 * callback.
 *
 * A batch is *ordinary* if in its last plain visit no step depended on its own values or cells. Only those
 * are recorded or replayed. */
#ifndef DG_CORE_ASSEMBLY_REPERTOIRE_H
#define DG_CORE_ASSEMBLY_REPERTOIRE_H

#include "core/assembly/recording.h"
#include "core/compiler/compiler.h"

/* Lets a sweep, which must be lasting, use the compiler, which is borrowed. Call the second before it is
 * destroyed. */
void dg_add_repertoires(dg_sweep *sweep, dg_compiler *compiler, dg_error *error);
void dg_remove_repertoires(dg_sweep *sweep);

/* Call it after a plain visit has run the operators. */
void dg_judge_batch(const dg_visit *visit, dg_purpose purpose, dg_part part);

/* The recording that serves the visit's batch, or NULL. The visit need not have begun, and begins if it has
 * to. */
const dg_recording *dg_recording_for(dg_visit *visit, const dg_point_task *task);

/* The code for a chain of one of the batch's tables and a field of so many components, or NULL. */
dg_transfer_kernel *dg_transfer_for(const dg_batch *batch, const dg_recording *recording,
                                    const dg_chain *chain, int components);

#endif
