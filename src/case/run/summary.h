/* The record of a run, as tables, as JSON and as a page. */
#ifndef DG_CASE_RUN_SUMMARY_H
#define DG_CASE_RUN_SUMMARY_H

#include "case/run/record.h"
#include "io/json.h"
#include "io/text_table.h"

/* Names and values: the size, the work, the errors and the quantities. */
void dg_summarise_run(const dg_run *run, dg_text_table *table);

/* Writes a table as the CSV file with this ending, if the run has a folder. It may replace it later. */
void dg_run_write_csv(dg_run *run, const char *ending, void (*fill)(const dg_run *, dg_text_table *));

/* From json_results.c: the keys of a run, and the one that holds these values of the quantities. */
void dg_write_json_results(dg_json *out, const dg_run *run);
void dg_write_json_values(dg_json *out, const dg_case *source, const double *values);

/* From report.c: the whole page, one of its tables, and its last section. */
void dg_write_report(const char *path, const dg_run *run, dg_error *error);
void dg_write_run_table(dg_file *page, const dg_run *run, void (*fill)(const dg_run *, dg_text_table *));
void dg_write_case(dg_file *page, const dg_case *source);

/* Also from there: dg_solution_collect, or NULL if that is too large to draw. */
dg_solution *dg_collect_for_report(const dg_solution *solution, dg_error *error);

#endif
