/* The connected components of a mesh. */
#ifndef DG_CORE_MESH_COMPONENTS_H
#define DG_CORE_MESH_COMPONENTS_H

#include "core/mesh/mesh.h"

/* The component of each cell and ghost, for the caller to free. Interior and periodic faces connect cells,
 * but for those marked in `is_cut`, which may be NULL. The components of the whole mesh are numbered from 0
 * by their least cell id, so alike on any number of ranks, and `count` gets how many there are. It is
 * collective, and meets even after a failure, when all ranks get NULL and a count of 0. */
int *dg_mesh_components(const dg_mesh *mesh, const bool *is_cut, int *count, dg_error *error);

#endif
