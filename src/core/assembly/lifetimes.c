#include "core/assembly/lifetimes.h"

typedef struct writers {
    dg_batch *first, *last;
} writers;

static void note_writer(dg_batch *batch, writers *by_cell)
{
    for (const dg_side *side = batch->sides; side < batch->sides + dg_batch_sides(batch); side++)
        for (int i = 0; side->owned && i < batch->count; i++) {
            writers *own = &by_cell[side->cells[i]];
            own->first = own->first ? own->first : batch;
            own->last = batch;
        }
}

/* All writers of a cell are batches of its own worker, in one array. */
static void link_cells(dg_batch *cells, const writers *by_cell)
{
    writers all = {cells, cells};
    for (int i = 0; i < cells->count; i++) {
        const writers *own = &by_cell[cells->members[i]];
        all.first = own->first < all.first ? own->first : all.first;
        all.last = own->last > all.last ? own->last : all.last;
    }
    cells->next_opened = all.first->opens;
    cells->next_closed = all.last->closes;
    all.first->opens = all.last->closes = cells;
}

void dg_find_lifetimes(dg_sweep *sweep, dg_error *error)
{
    writers *by_cell = dg_allocate(sweep->space->mesh->cell_count, sizeof *by_cell, error);
    for (dg_worker *worker = sweep->workers; by_cell && worker < sweep->workers + sweep->worker_count;
         worker++) {
        for (int b = 0; b < worker->batches.count; b++)
            note_writer(&worker->batches.items[b], by_cell);
        for (int b = worker->batches.count - 1; b >= 0; b--)
            if (worker->batches.items[b].kind == DG_CELLS)
                link_cells(&worker->batches.items[b], by_cell);
    }
    free(by_cell);
}
