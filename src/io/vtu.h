#ifndef DG_IO_VTU_H
#define DG_IO_VTU_H

#include "dgfem/error.h"

/* Removes what dg_write_vtu wrote for this path, whole or in pieces, if anything. For one rank. */
void dg_remove_vtu(const char *path, dg_error *error);

#endif
