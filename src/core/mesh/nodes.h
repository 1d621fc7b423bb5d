/* The nodes of the continuous functions of some degree on a mesh. */
#ifndef DG_CORE_MESH_NODES_H
#define DG_CORE_MESH_NODES_H

#include "core/mesh/mesh.h"

typedef struct dg_share {
    int node;
    double weight;
} dg_share;

/* A point of a cell's lattice, as cell * stride + its position in dg_lattice. */
typedef int dg_lattice_point;

typedef struct dg_nodes {
    int degree, stride;
    DG_LIST(dg_lattice_point) places; /* by node: one of its points */

    /* The value at a point is the sum of its shares. It has several only on a hanging face. */
    struct dg_run_of_shares {
        int first, count;
    } * points;
    DG_LIST(dg_share) shares;
    /* By node: the same on every rank that has it. The bits above DG_LABEL_BITS are the rank that owns
     * it. Empty on one rank. */
    DG_LIST(dg_index) labels;
} dg_nodes;

enum { DG_LABEL_BITS = 31 };

/* Those of the cells and the ghosts. Free the result whether or not it fails. */
dg_nodes dg_mesh_nodes(const dg_mesh *mesh, int degree, dg_error *error);
void dg_nodes_free(dg_nodes *nodes);

/* The same on quadrilaterals or hexahedra, with the lattice moved to these degree + 1 coordinates along each
 * axis. They are symmetric about 1/2. */
dg_nodes dg_spaced_nodes(const dg_mesh *mesh, int degree, const double *spacing, dg_error *error);

/* Marks the nodes on which the cells from `first` up to `end` depend. The caller frees the result. */
bool *dg_nodes_of_cells(const dg_nodes *nodes, int first, int end, dg_error *error);

/* A point of an own cell, and one of a ghost at the same place. */
typedef struct dg_contact {
    dg_lattice_point own, ghost;
} dg_contact;

/* From shared_nodes.c, for dg_mesh_nodes: labels the nodes of the own cells, and adds those of the ghosts. */
void dg_join_nodes(const dg_mesh *mesh, dg_nodes *nodes, int contact_count, const dg_contact *contacts,
                   dg_error *error);

#endif
