/* The record of a run as tables, which the terminal and the report share. */
#ifndef DG_CASE_SUMMARY_H
#define DG_CASE_SUMMARY_H

#include "case/run.h"
#include "io/text_table.h"

/* Names and values: the size, the work, the errors and the quantities. */
void dg_summarise_run(const dg_run *run, dg_text_table *table);

/* A row for each level of an adaptive run. */
void dg_summarise_levels(const dg_run *run, dg_text_table *table);

#endif
