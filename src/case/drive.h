/* Opening and running a case, with more control than dgfem/case.h gives. */
#ifndef DG_CASE_DRIVE_H
#define DG_CASE_DRIVE_H

#include "case/run/record.h"

dg_case *dg_case_parse(const char *path, dg_bytes bytes, const dg_case_options *options,
                       dg_case_variant variant, dg_error *error);
dg_case *dg_case_load_variant(const char *path, const dg_case_options *options, dg_case_variant variant,
                              dg_error *error);

/* Free the record whether or not this fails, and before the case. */
dg_status dg_run_case(dg_run *run, dg_case *source, dg_error *error);

#endif
