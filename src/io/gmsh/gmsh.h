/* Gmsh's MSH 2, 4.0 and 4.1, ASCII or binary. */
#ifndef DG_IO_GMSH_GMSH_H
#define DG_IO_GMSH_GMSH_H

#include "io/draft/draft.h"
#include "io/draft/scanner.h"

/* $Periodic is read only if it is wanted. */
void dg_gmsh_read(dg_scanner *s, bool periodic, dg_draft *draft);

#endif
