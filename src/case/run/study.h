/* A study is what a run does with the problem. Every slot but `run` is optional. */
#ifndef DG_CASE_RUN_STUDY_H
#define DG_CASE_RUN_STUDY_H

#include "case/build/loader.h"
#include "case/run/record.h"
#include "io/json.h"
#include "io/text_table.h"

typedef struct dg_study {
    const char *element; /* that asks for it; NULL for the one that a case gets by default */

    /* Reads its options, once the problem and the quantities are built. */
    void (*load)(dg_loader *loader);

    /* Solves, and writes its files. The options have the case's linear solver, and record each Newton step.
     */
    void (*run)(dg_run *run, const dg_solver_options *options);

    /* What it adds to the results: pairs in the summary, a table above that, keys of the JSON object, and
     * sections of the report. The table and the keys are also asked for after a failure. */
    void (*summarise)(const dg_run *run, dg_text_table *pairs);
    void (*tabulate)(const dg_run *run, dg_text_table *table);
    void (*write_json)(const dg_run *run, dg_json *out);
    void (*report)(const dg_run *run, dg_file *page);
} dg_study;

#endif
