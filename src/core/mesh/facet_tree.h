/* Finds the boundary faces that are near each other, on whichever ranks they are. */
#ifndef DG_CORE_MESH_FACET_TREE_H
#define DG_CORE_MESH_FACET_TREE_H

#include "core/mesh/facet.h"

/* Start it with dg_facet_tree_create. */
typedef struct dg_facet_tree {
    int own_count;
    DG_LIST(dg_facet) facets; /* the own ones in the order of the faces, and then other ranks' near them */
    struct dg_facet_entry *entries;
    struct dg_facet_node *nodes;
    int node_count;
} dg_facet_tree;

/* `marks` is by face, or NULL. It is collective and meets even after a failure, when there are no facets. */
dg_facet_tree dg_facet_tree_create(const dg_mesh *mesh, const bool *marks, dg_error *error);
void dg_facet_tree_free(dg_facet_tree *tree);

typedef void dg_facet_visitor(const dg_facet *facet, const dg_facet *other, void *data);

/* Visits every other facet that may touch this one, and whose normal at the centre differs from `normal` by
 * at most `spread` in each component. */
void dg_visit_near_facets(dg_facet_tree *tree, const dg_facet *facet, const double normal[3], double spread,
                          dg_facet_visitor *visit, void *data);

#endif
