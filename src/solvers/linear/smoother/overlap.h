/* The rows that one rank smooths: its own, and a margin of all other cells that touch its own, even if only
 * at a corner. The penalties tie a function down on the faces where the rows end. With less overlap, no rank
 * could correct the continuous functions around the vertices between ranks, and the iterations would double.
 */
#ifndef DG_SOLVERS_LINEAR_SMOOTHER_OVERLAP_H
#define DG_SOLVERS_LINEAR_SMOOTHER_OVERLAP_H

#include "core/assembly/matrix.h"

/* The nodes are those of the matrix, its ghosts, and then the rest of the margin. */
typedef struct dg_overlap {
    int count;
    dg_index *offsets;
    dg_cell *cells; /* NULL on one rank, where there is no margin */

    /* From loading to unloading. */
    const dg_matrix *matrix;
    dg_matrix *margin; /* its rows for the own cells are empty */

    dg_set ids;         /* numbers the cells */
    dg_send_list sends; /* the own cells that are in other ranks' margins */
    int own_count;
    int *arrivals; /* the nodes of the margin, in the order of the halo */
    dg_halo *halo;
    double *extended;
} dg_overlap;

/* For any matrix with the pattern of this one. Free the result whether or not it fails. */
dg_overlap dg_overlap_create(const dg_matrix *matrix, dg_error *error);
void dg_overlap_free(dg_overlap *overlap);

/* Borrows the matrix, and fetches the rows of the margin. It meets even after a failure. */
dg_status dg_overlap_load(dg_overlap *overlap, const dg_matrix *matrix, dg_error *error);
void dg_overlap_unload(dg_overlap *overlap);

/* A copy of the vector that goes on over the margin, and lasts until the next call. For several ranks. */
double *dg_overlap_extend(const dg_overlap *overlap, const double *own);

static inline const dg_matrix *dg_holder_of(const dg_overlap *overlap, int row)
{
    return row < overlap->matrix->graph.count ? overlap->matrix : overlap->margin;
}

#endif
