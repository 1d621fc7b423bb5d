/* SU2's native format. Its markers become the groups 1, 2, ... of faces, with their names. */
#ifndef DG_IO_SU2_SU2_H
#define DG_IO_SU2_SU2_H

#include "io/draft/draft.h"
#include "io/draft/scanner.h"

void dg_su2_read(dg_scanner *s, dg_draft *draft);

#endif
