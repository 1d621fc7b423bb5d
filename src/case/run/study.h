/* A study is what a run does with the problem: one solve, adaptivity, a march. Only `run` is required. */
#ifndef DG_CASE_RUN_STUDY_H
#define DG_CASE_RUN_STUDY_H

#include "case/build/loader.h"
#include "case/run/record.h"
#include "io/json.h"
#include "io/text_table.h"

typedef struct dg_study {
    dg_element_kind element; /* that asks for it. A case can have one such element. */

    /* It gets this many zeroed bytes at `study_options` of the case, and at `record` of each run. */
    size_t options_size, record_size;
    void (*free_record)(void *record); /* frees the members */

    const char *stage; /* its word for one of several solves, as in "Level", for the line of progress */
    bool changes_mesh; /* So it can resume from a checkpoint on another mesh. */

    /* Reads its element, once the problem and the quantities are built. It fails by dg_attribute_fail. */
    void (*load)(dg_attributes *element);

    /* Solves `run->source->problem`, leaves the result in `run->source->solution`, and fails through
     * `run->error`. It adds its counts to `run->progress`, counts each of several solves in `run->stages`,
     * and ends with dg_run_write_result. The options have the case's linear solver, and record each Newton
     * step. The caller then evaluates the quantities and writes the report. */
    void (*run)(dg_run *run, const dg_solver_options *options);

    /* What it adds to the results: pairs in the summary, a table above that, keys of the JSON object, and
     * sections of the report. The table and the keys are also asked for after a failure, with the record as
     * far as it got. */
    void (*summarise)(const dg_run *run, dg_text_table *pairs);
    void (*tabulate)(const dg_run *run, dg_text_table *table);
    void (*write_json)(const dg_run *run, dg_json *out);
    void (*report)(const dg_run *run, dg_file *page);
} dg_study;

#endif
