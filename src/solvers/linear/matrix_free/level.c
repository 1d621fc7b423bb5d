#include "solvers/linear/matrix_free/level.h"

#include <string.h>

void dg_clear(const dg_view *view, dg_index size, float *vector)
{
    const int parts = view->list_count;
#pragma omp parallel for num_threads(parts) if (parts > 1)
    for (int part = 0; part < parts; part++) {
        const dg_index first = size * part / parts, end = size * (part + 1) / parts;
        memset(vector + first, 0, (size_t)(end - first) * sizeof *vector);
    }
}

/* On continuous functions the matrix is E^T A E. */
void dg_level_multiply(const dg_level *level, float *x)
{
    const dg_view *view = &level->view;
    if (!dg_is_continuous(level)) {
        if (level->halo)
            dg_halo_exchange_single(level->halo, x, x + level->size);
        dg_view_run(view, view->singles->multiply, (dg_pack_task){.x = x, .y = level->product, .factor = 1});
        return;
    }
    dg_expand(&level->nodes, x, level->cells[0]);
    dg_clear(&level->view, dg_view_size(view), level->cells[1]);
    dg_view_run(view, view->singles->multiply,
                (dg_pack_task){.x = level->cells[0], .y = level->cells[1], .factor = 1});
    dg_condense(&level->nodes, false, level->cells[1], level->product);
}
