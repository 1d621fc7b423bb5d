/* The form of the Jacobian that stores no blocks. It keeps the tangents at the points, and multiplies by sum
 * factorisation: O(1) numbers and O(p) operations for each unknown, where blocks take O(p^dim) of both. */
#ifndef DG_CORE_MATRIX_FREE_TANGENT_MATRIX_H
#define DG_CORE_MATRIX_FREE_TANGENT_MATRIX_H

#include "core/matrix_free/view.h"

typedef struct dg_tangent_matrix {
    dg_matrix base;
    dg_packs packs;
    dg_view view;       /* in the space's basis */
    double *magnitudes; /* [cells][components][components], as for dg_add_magnitudes */
    double *means;      /* [cells][components], as for dg_mean_entry */
} dg_tangent_matrix;

/* For a space in which dg_packing_obstacle finds none. dg_matrix_destroy ends it. It is collective. */
dg_matrix *dg_tangent_matrix_create(const dg_space *space, dg_error *error);

/* As dg_assemble_jacobian, for a matrix from the function above and always the same assembler. */
dg_status dg_assemble_tangents(dg_assembler *assembler, double t, const double *u, dg_matrix *jacobian,
                               dg_error *error);

/* NULL if the matrix is stored. */
const dg_tangent_matrix *dg_as_tangent_matrix(const dg_matrix *matrix);

/* The same matrix in blocks. It is collective. */
dg_matrix *dg_stored_copy(const dg_tangent_matrix *matrix, dg_error *error);

#endif
