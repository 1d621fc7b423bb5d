/* Copies what belongs to cells from their owners to their ghosts. */
#ifndef DG_CORE_MESH_HALO_H
#define DG_CORE_MESH_HALO_H

#include "core/mesh/mesh.h"

typedef struct dg_halo dg_halo;

/* For vectors in which a cell's numbers start at its offset. The offsets go on over the ghosts. It is
 * collective. */
dg_halo *dg_halo_create(const dg_mesh *mesh, const dg_index *offsets, dg_error *error);
void dg_halo_destroy(dg_halo *halo);

/* The numbers of all ghosts, in the order of the cells: zeros at first, and then those of the last update. */
const double *dg_halo_values(const dg_halo *halo);

/* Takes the numbers of the own cells. It is collective. */
dg_status dg_halo_update(dg_halo *halo, const double *own, dg_error *error);

/* The same with no meeting. It is for the iterations of a linear solver, which meets before them. */
void dg_halo_exchange(dg_halo *halo, const double *own);
void dg_halo_exchange_single(dg_halo *halo, const float *own, float *ghosts);

/* Once only, in an array that has `width` numbers for each cell and ghost. It is collective. */
dg_status dg_fill_ghosts(const dg_mesh *mesh, int width, double *values, dg_error *error);

/* Lays the items of the own cells end to end, rank after rank, and returns the position of the first item of
 * each cell and ghost, for the caller to free. With NULL offsets each has one item. It is collective. */
dg_index *dg_number_by_rank(const dg_mesh *mesh, const dg_index *offsets, dg_error *error);

/* ---- Halos of other cells than the ghosts ---- */

/* An own cell that a rank needs. */
typedef struct dg_send {
    int rank, cell;
} dg_send;

typedef DG_LIST(dg_send) dg_send_list;

dg_send_list dg_sends_for_ghosts(const dg_mesh *mesh, dg_error *error);

/* Also drops repeats. */
void dg_sort_sends(dg_send_list *sends);

/* The cells that the sends of the other ranks bring, by owner and id. */
typedef struct dg_arrivals {
    int count;
    const dg_cell *cells;
    const dg_index *offsets; /* [count + 1], from any start */
} dg_arrivals;

dg_halo *dg_halo_of_sends(const dg_mesh *mesh, const dg_index *offsets, const dg_send_list *sends,
                          const dg_arrivals *arrivals, dg_error *error);

#endif
