/* A *view* is the Jacobian in one basis. The tangents serve any basis that is a product over the axes, so the
 * levels of a multigrid share them. */
#ifndef DG_CORE_MATRIX_FREE_VIEW_H
#define DG_CORE_MATRIX_FREE_VIEW_H

#include "core/matrix_free/packing.h"

enum { DG_MAX_MODES = DG_MAX_DEGREE + 1 };

/* The functions along one axis. Zeroed, it is the space's own basis of Legendre's polynomials. */
typedef struct dg_line_basis {
    /* If not 0, all components have this degree, and the functions are taken to be continuous: of the
     * interior faces only the seams count. */
    int continuous_degree;
    const double *functions[DG_MAX_MODES]; /* by degree: Legendre coefficients as [mode][function], or NULL */
    bool is_orthonormal;
} dg_line_basis;

typedef struct dg_view {
    const dg_packs *packs;
    dg_line_basis basis;
    dg_index *offsets;        /* [cells + ghosts + 1] */
    const dg_scaling *scales; /* by component */
    struct dg_view_list {
        dg_form *forms; /* by key; without sides where the pack does not count */
        void *scratch;
    } * lists;
    int list_count;
    const dg_pack_kernels *doubles, *singles;
    dg_arena memory;
} dg_view;

/* Borrows the packs, the functions and the scales, which may be NULL for 1. It is of no use once the packs
 * have changed. Free the result whether or not it fails. */
dg_view dg_view_create(const dg_packs *packs, const dg_line_basis *basis, const dg_scaling *scales,
                       dg_error *error);
void dg_view_free(dg_view *view);

/* Runs a kernel over the packs, on threads. Of the task the caller sets the vectors and the factor. With NULL
 * `ghosts` their values follow the own ones in x. */
void dg_view_run(const dg_view *view, dg_pack_kernel *kernel, dg_pack_task task);

/* The functions along an axis of one component, in a cell of this layout. */
int dg_modes_in(const dg_line_basis *basis, const dg_space *space, int layout, int component);

/* The matrix [rows][columns] as a factor that lasts as long as the arena; NULL on failure. */
const dg_axis_factor *dg_axis_factor_create(int rows, int columns, const double *matrix, dg_arena *memory,
                                            dg_error *error);

/* Of this rank's cells. */
static inline dg_index dg_view_size(const dg_view *view)
{
    return view->offsets[view->packs->space->mesh->cell_count];
}

/* From columns.c: the blocks of a view. In a continuous one, only cells across seams are neighbours. The
 * matrix has no space yet. */
dg_matrix *dg_view_blocks(const dg_view *view, dg_error *error);

#endif
