/* Which cells to refine, and how. */
#ifndef DG_SOLVERS_ADAPTIVE_MARKING_H
#define DG_SOLVERS_ADAPTIVE_MARKING_H

#include "core/space/space.h"
#include "solvers/adaptive/estimate.h"

typedef struct dg_marks {
    dg_refinement refinement; /* balanced */
    int *raises;              /* by cell: -1, 0 or 1, for the degrees of all its fields */
} dg_marks;

/* False if nothing can be refined, or the limit on unknowns leaves no room for a mesh worth solving. The
 * options must be complete, and the marks are to be freed in any case. */
bool dg_mark_cells(const dg_space *space, const dg_adapt_options *options, int highest_degree,
                   const dg_cell_error *errors, dg_marks *marks, dg_error *error);
void dg_marks_free(dg_marks *marks);

#endif
