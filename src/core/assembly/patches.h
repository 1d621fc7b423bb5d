/* A patch is a cell, or a face as one of its cells sees it. This gives a function at any points of patches.
 */
#ifndef DG_CORE_ASSEMBLY_PATCHES_H
#define DG_CORE_ASSEMBLY_PATCHES_H

#include "core/assembly/problem.h"

typedef struct dg_patch {
    int cell;
    int placement; /* of the face in the cell, by its number in the mesh; -1 for the cell itself */
} dg_patch;

typedef DG_LIST(dg_patch) dg_patch_list;

/* This rank's selected cells, or sides of faces for a field. It is an error if no rank has any. The caller
 * frees the items. It is collective. */
dg_patch_list dg_select_patches(const dg_space *space, int field, bool faces, const dg_selection *selection,
                                dg_error *error);

dg_placement dg_patch_placement(const dg_mesh *mesh, dg_patch patch);

/* A point of a patch, in the reference coordinates of the patch. */
typedef struct dg_spot {
    dg_patch patch;
    double point[3];
} dg_spot;

typedef DG_LIST(dg_spot) dg_spot_list;

typedef struct dg_spot_geometry {
    double x[3];
    double normal[3];  /* on a face: of unit length, and out of the cell */
    double tangent[3]; /* the derivative of x by the first coordinate of the patch */
} dg_spot_geometry;

dg_spot_geometry dg_geometry_at(const dg_mesh *mesh, const dg_spot *spot);

/* The function, which is given this field, as [spots][size]; the caller frees that. A zeroed function is 0.
 * The spots are all in cells or all on faces. It is collective, and each rank has its own spots. */
double *dg_evaluate_spots(const dg_solution *solution, int field, const dg_function *function,
                          const dg_spot_list *spots, int size, dg_error *error);

/* Functions of state whose data is a dg_function: its value, or the field's if it is zeroed; and the number
 * of entries in that. */
dg_dual dg_value_or_field(const dg_points *at, dg_dual u, dg_dual grad_u, void *data);
dg_dual dg_size_of_value(const dg_points *at, dg_dual u, dg_dual grad_u, void *data);

#endif
