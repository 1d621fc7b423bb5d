/* The faces or cells that a dg_selection means. Both functions are collective, and the caller frees their
 * results. */
#ifndef DG_CORE_ASSEMBLY_SELECTION_H
#define DG_CORE_ASSEMBLY_SELECTION_H

#include "core/space/space.h"
#include "dgfem/problem.h"

/* By cell and ghost. */
bool *dg_select_cells(const dg_space *space, const dg_selection *selection, dg_error *error);

/* By half, for a field. `is_wall`, by face, marks interior faces that count as boundary; it may be NULL. */
bool *dg_select_halves(const dg_space *space, int field, const dg_selection *selection, const bool *is_wall,
                       dg_error *error);

static inline bool dg_selects_by_name(const dg_selection *selection)
{
    return selection->on || selection->between;
}

static inline bool dg_selects_all(const dg_selection *selection)
{
    return !dg_selects_by_name(selection) && !dg_function_is_set(&selection->where);
}

#endif
