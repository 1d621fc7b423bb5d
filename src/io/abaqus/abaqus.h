/* The mesh in an Abaqus input file. Its sets and surfaces become named groups. */
#ifndef DG_IO_ABAQUS_ABAQUS_H
#define DG_IO_ABAQUS_ABAQUS_H

#include "io/draft/draft.h"
#include "io/draft/scanner.h"

void dg_abaqus_read(dg_scanner *s, dg_draft *draft);

#endif
