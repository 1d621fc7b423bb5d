/* Regions by condition, for a mesh that lacks them. */
#ifndef DGFEM_REGIONS_H
#define DGFEM_REGIONS_H

#include "dgfem/function.h"
#include "dgfem/mesh.h"

DG_BEGIN_DECLS

typedef struct dg_region {
    const char *name;
    dg_function where; /* of position: not 0 at the centre of a cell. A zeroed one takes the rest */
} dg_region;

/* The mesh with these names for its cells. The first match wins, and a name that gets no cell is refused. The
 * cells stay in the regions that they were in. If those were all 0, region i gets the tag i + 1. */
dg_mesh *dg_mesh_name_regions(const dg_mesh *mesh, int count, const dg_region *regions, dg_error *error);

DG_END_DECLS

#endif
