/* The record of a run, for people: as tables, and as a page. */
#ifndef DG_CASE_SUMMARY_H
#define DG_CASE_SUMMARY_H

#include "case/run.h"
#include "io/text_table.h"

/* Names and values: the size, the work, the errors and the quantities. */
void dg_summarise_run(const dg_run *run, dg_text_table *table);

/* A row for each level of an adaptive run. */
void dg_summarise_levels(const dg_run *run, dg_text_table *table);

/* From report.c: the whole page, and its last section. */
void dg_write_report(const char *path, const dg_run *run, dg_error *error);
void dg_write_case(dg_file *page, const dg_case *source);

#endif
