/* VTK's cell types, and its order of the points of a Lagrange cell. */
#ifndef DG_IO_VTK_ORDER_H
#define DG_IO_VTK_ORDER_H

#include "core/mesh/basis.h"

uint8_t dg_vtk_type(dg_cell_type type, int degree);

/* order[i] is the position in dg_lattice of VTK's point i, in a file of version 1.0. */
void dg_vtk_order(dg_cell_type type, int degree, int *order);

#endif
