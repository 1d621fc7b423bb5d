/* Rows of numbers, as spreadsheets save them. The rules are in docs/data.md. */
#ifndef DG_IO_CSV_H
#define DG_IO_CSV_H

#include "dgfem/data.h"
#include "io/file.h"

/* dg_data_table_read, from memory and on one rank. `path` is for messages. */
dg_data_table *dg_parse_csv(const char *path, dg_bytes bytes, dg_interpolation interpolation,
                            dg_error *error);

#endif
