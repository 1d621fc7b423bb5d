/* The derivatives of the terms at the points of a batch, from which every form of the Jacobian is made. */
#ifndef DG_CORE_ASSEMBLY_TANGENTS_H
#define DG_CORE_ASSEMBLY_TANGENTS_H

#include "core/assembly/assembler.h"
#include "core/assembly/replay.h"

/* Runs the operators on the seeded state, and returns lanes as [dg_seed_direction of the term][directions],
 * with NULL where one is zero; or NULL on failure. They are physical and not weighted. */
const double **dg_point_tangents(const dg_assembler *assembler, const dg_visit *visit,
                                 const dg_trace_request *request, int directions);

/* The same by slices, for a request with DG_SEED_POINTS. */
dg_sliced_results dg_sliced_tangents(const dg_assembler *assembler, dg_visit *visit,
                                     const dg_trace_request *request);

#endif
