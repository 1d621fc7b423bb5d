#ifndef DG_IO_CHECKPOINT_H
#define DG_IO_CHECKPOINT_H

#include "dgfem/solution.h"
#include "io/file.h"

/* dg_read_checkpoint, from memory. */
dg_solution *dg_parse_checkpoint(dg_bytes bytes, int field_count, const dg_field *fields, dg_error *error);

#endif
