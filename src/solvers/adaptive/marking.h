#ifndef DG_SOLVERS_ADAPTIVE_MARKING_H
#define DG_SOLVERS_ADAPTIVE_MARKING_H

#include "core/space/space.h"
#include "dgfem/adapt.h"

/* The next mesh, or NULL if the limit on unknowns leaves no room for one worth solving. The options must be
 * complete. */
dg_mesh *dg_refine_by_indicators(const dg_space *space, const dg_adapt_options *options,
                                 const double *indicators, dg_error *error);

#endif
