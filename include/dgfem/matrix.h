/* A Jacobian: a dense block for each cell and for each ordered pair of neighbours. Each rank has the rows
 * of its own cells. */
#ifndef DGFEM_MATRIX_H
#define DGFEM_MATRIX_H

#include "dgfem/space.h"

DG_BEGIN_DECLS

typedef struct dg_matrix dg_matrix;

typedef struct dg_block {
    dg_range rows, columns; /* counting the unknowns of all ranks, one rank after another */
    double *values;         /* [columns.count][rows.count]; they belong to the matrix */
} dg_block;

/* With values still to be set, by dg_assemble_jacobian. */
dg_matrix *dg_matrix_create(const dg_space *space, dg_error *error);
void dg_matrix_destroy(dg_matrix *matrix); /* accepts NULL */

const dg_space *dg_matrix_space(const dg_matrix *matrix);
dg_index dg_matrix_size(const dg_matrix *matrix); /* the rows on this rank */

/* The blocks come row by row, and within a row from left to right, but with those in this rank's own
 * columns first. This rank's vectors start at the first row of its first block. */
int dg_matrix_block_count(const dg_matrix *matrix);
dg_block dg_matrix_block(const dg_matrix *matrix, int block);

/* y = A x. All ranks call it together. */
void dg_matrix_apply(const dg_matrix *matrix, const double *x, double *y);

DG_END_DECLS

#endif
