/* The steps of dg_draft_build that have files of their own. */
#ifndef DG_IO_DRAFT_BUILD_H
#define DG_IO_DRAFT_BUILD_H

#include "io/draft/draft.h"

/* Replaces each cell or face that has one node at several corners by the simpler one that it stands for. A
 * face with no extent left is dropped. */
void dg_draft_collapse(dg_draft *draft, dg_error *error);

/* The matrix [missing][given] from the nodes of an incomplete element to the rest of its lattice, for the
 * caller to free. A point on a face depends only on that face's edges, so neighbours agree. */
double *dg_completion_matrix(dg_element_type type, dg_error *error);

/* Where the cells lie in the file's space. */
typedef struct dg_embedding {
    int axes[3];               /* the file's axis for each of the mesh's, and then those that do not vary */
    double lower[3], upper[3]; /* along the file's axes */
} dg_embedding;

/* Joins the sides of the links, in the mesh that was made from the arrays, whose blocks of cells come first.
 * Takes ownership of the mesh. */
dg_mesh *dg_draft_join_links(const dg_draft *draft, const dg_embedding *embedding,
                             const dg_mesh_arrays *arrays, dg_mesh *mesh, dg_error *error);

#endif
