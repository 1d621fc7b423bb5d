#ifndef DG_SOLVERS_ADAPTIVE_NEXT_SPACE_H
#define DG_SOLVERS_ADAPTIVE_NEXT_SPACE_H

#include "solvers/adaptive/marking.h"

/* The space that the marks ask for. `*unmapped` is the mesh before the options' mapping, or NULL, and is
 * replaced by the next. */
dg_space *dg_next_space(const dg_space *space, const dg_marks *marks, const dg_adapt_options *options,
                        dg_mesh **unmapped, dg_error *error);

#endif
