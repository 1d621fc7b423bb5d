/* The lines of a case, for its final state. */
#ifndef DG_CASE_RUN_LINES_H
#define DG_CASE_RUN_LINES_H

#include "case/run/record.h"

/* Adds their profiles to the record, and writes each to STEM_NAME.csv. It is collective. */
void dg_run_write_lines(dg_run *run);

/* The section of the report that plots them. */
void dg_report_lines(const dg_run *run, dg_file *page);

#endif
