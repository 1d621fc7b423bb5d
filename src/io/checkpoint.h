#ifndef DG_IO_CHECKPOINT_H
#define DG_IO_CHECKPOINT_H

#include "dgfem/solution.h"
#include "io/file.h"

/* For a solution on one rank. */
dg_status dg_write_whole_checkpoint(const char *path, const dg_solution *solution, dg_error *error);

/* dg_read_checkpoint, from memory and on one rank. */
dg_solution *dg_parse_checkpoint(dg_bytes bytes, int field_count, const dg_field *fields, dg_error *error);

#endif
