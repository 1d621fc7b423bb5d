/* The options and the record of a sweep. */
#ifndef DG_CASE_STUDIES_SWEEP_RECORD_H
#define DG_CASE_STUDIES_SWEEP_RECORD_H

#include "case/run/study.h"
#include "solvers/studies/sweeper.h"

typedef struct dg_case_sweep {
    dg_parameter *parameter;
    dg_sweep_options options;
    uint64_t signature; /* of all in the case that a resumed sweep must share */
} dg_case_sweep;

/* A point is a row of numbers: these, the quantities, and the two parts of each eigenvalue. What it lacks is
 * NaN. */
enum { DG_KIND, DG_BRANCH, DG_PARAMETER, DG_IS_STABLE, DG_FREQUENCY, DG_NORM, DG_QUANTITIES };

typedef struct dg_sweep_record {
    int quantity_count, eigenvalue_count;
    const char **names; /* of the quantities, which outlast a rebuild that fails */
    DG_LIST(double) rows;
    int saves, saved_crossings;
} dg_sweep_record;

static inline int dg_row_width(const dg_sweep_record *record)
{
    return DG_QUANTITIES + record->quantity_count + 2 * record->eigenvalue_count;
}

static inline int dg_row_count(const dg_sweep_record *record)
{
    return record->rows.count / dg_row_width(record);
}

static inline const double *dg_row_of(const dg_sweep_record *record, int number)
{
    return record->rows.items + (ptrdiff_t)number * dg_row_width(record);
}

/* From sweep_results.c: the study's slots. */
void dg_tabulate_sweep(const dg_run *run, dg_text_table *table);
void dg_write_sweep_json(const dg_run *run, dg_json *out);
void dg_report_sweep(const dg_run *run, dg_file *page);

/* From sweep_journal.c: saves the record and the bookmark; and sets both from what was saved, if anything. */
void dg_save_sweep(dg_run *run, const dg_bookmark *bookmark, dg_error *error);
void dg_resume_sweep(dg_run *run, dg_sweeper *sweeper);

#endif
