/* A study is what a run does with the problem: one solve, adaptivity, a march, a sweep. An *analysis* is a
 * study that follows a steady one, on its solution. `run` is required, and `element` in all but the default
 * study. */
#ifndef DG_CASE_RUN_STUDY_H
#define DG_CASE_RUN_STUDY_H

#include "case/build/loader.h"
#include "case/run/record.h"
#include "io/json.h"
#include "io/text_table.h"

typedef struct dg_study {
    dg_element_kind element; /* that asks for it. A case can have one such element, and any analyses. */
    bool is_analysis;        /* Its options and its record come from the two functions below. */

    /* It gets this many zeroed bytes at `study_options` of the case, and at `record` of each run. Nothing
     * frees what the options point to, so take that from dg_attribute_memory. */
    size_t options_size, record_size;
    void (*free_record)(void *record); /* frees the members */

    const char *stage;   /* its word for one of several solves, as in "Level", printed before `run->stages` */
    bool changes_mesh;   /* It can then resume on another mesh, and `dgfem converge` refuses it. */
    bool resumes_itself; /* from files of its own, which it writes by default */

    /* Reads its element into `element->loader->result->study_options`, once the problem and the quantities
     * are built. loader.h has the readers. It fails by dg_attribute_fail, or through
     * `element->loader->error`. */
    void (*load)(dg_attributes *element);

    /* Solves `run->source->problem`, leaves the result in `run->source->solution`, which holds the first
     * guess, and fails through `run->error`. It counts each of several solves in `run->stages`, and ends with
     * dg_run_write_result. It adds its Newton steps and linear iterations to `run->progress`; dg_solve
     * overwrites the progress that it is given, so several solves need one of their own. The options have
     * the case's linear solver, and record each Newton step. The caller then evaluates the quantities and
     * writes the report. */
    void (*run)(dg_run *run, const dg_solver_options *options);

    /* What it adds to the results: pairs in the summary, a table above that on the terminal, keys of the open
     * JSON object, and sections of the report. The report has the table only if `report` passes `tabulate` to
     * dg_write_run_table, of summary.h. After a failure the keys are still asked for, and so is the table if
     * a stage is finished or a file written, with the record as far as it got. */
    void (*summarise)(const dg_run *run, dg_text_table *pairs);
    void (*tabulate)(const dg_run *run, dg_text_table *table);
    void (*write_json)(const dg_run *run, dg_json *out);
    void (*report)(const dg_run *run, dg_file *page);
} dg_study;

/* NULL if the case does not ask for that analysis. */
void *dg_analysis_options(const dg_case *source, const dg_study *analysis);
void *dg_analysis_record(const dg_run *run, const dg_study *analysis);

/* The study of a run for 0, then its analyses, and then NULL; NULL too if the run has no records. */
const dg_study *dg_study_of(const dg_run *run, int number);

#endif
