/* The types of element that mesh files hold. They go by Gmsh's numbers, and have Gmsh's order of nodes. */
#ifndef DG_IO_DRAFT_ELEMENT_TYPES_H
#define DG_IO_DRAFT_ELEMENT_TYPES_H

#include "core/mesh/basis.h"

enum { DG_ELEMENT_TYPES = 138, DG_MAX_QUADRATIC_NODES = 27 };

/* An incomplete element, also called serendipity, has nodes only at its corners and on its edges. */
typedef struct dg_element_type {
    dg_cell_type cell;
    int degree;
    int nodes; /* 0 for a number that is not supported */
} dg_element_type;

dg_element_type dg_element_type_of(int number);
int dg_element_dim(int number);

/* The number of the type, or 0 if there is none. */
int dg_element_number(dg_cell_type cell, int degree, bool complete);

/* The same for the linear or quadratic type with so many nodes. */
int dg_element_with_nodes(dg_cell_type cell, int nodes);

/* Puts the nodes of a linear or quadratic element from VTK's order into Gmsh's. */
void dg_reorder_from_vtk(int number, int64_t *nodes);

#endif
