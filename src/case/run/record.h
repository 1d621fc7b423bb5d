/* The record of a run, and what every study needs to add to it. */
#ifndef DG_CASE_RUN_RECORD_H
#define DG_CASE_RUN_RECORD_H

#include "case/build/case.h"
#include "core/clock.h"

#include <signal.h>

typedef struct dg_run {
    /* Set by the caller. All may be zero. */
    const char *folder;
    bool resumes;                              /* from the checkpoint in the folder, if there is one */
    const volatile sig_atomic_t *interruption; /* A run stops after the step in which this is set. */
    void (*on_step)(const struct dg_run *run, const dg_progress *progress);
    void (*on_time_step)(const struct dg_run *run, double t, const dg_time_progress *progress);

    dg_case *source;
    bool has_resumed, converged;
    dg_progress progress;                  /* with the counts of the whole run */
    double solve_seconds, writing_seconds; /* the first without the second */
    DG_LIST(dg_progress) steps;
    int stages;   /* the solves that a study of several has finished */
    void *record; /* the study's own */
    void *analysis_records[DG_MOST_ANALYSES];
    double start_seconds, start_time;
    dg_time_progress time_progress;
    DG_LIST(double) history; /* rows of the time and the quantities */
    DG_LIST(const char *) notices, files;
    double *values;                 /* by quantity */
    DG_LIST(dg_profile *) profiles; /* by line */
    dg_solution *averages;          /* of the shown fields that have one, after a march; or NULL */
    dg_norms errors, *field_errors;

    dg_error *error;
} dg_run;

void dg_run_free(dg_run *run);

/* The path of an output file, from what follows the stem. It lasts as long as the case. */
const char *dg_run_path(const dg_run *run, const char *ending);

/* The first rank writes all files but the pieces of VTU, and decides which exist. */
static inline bool dg_run_leads(const dg_run *run)
{
    return dg_rank(run->source->communicator) == 0;
}

/* Whether the first rank sees that file. It is collective. */
bool dg_run_has_file(const dg_run *run, const char *ending);

/* On the first rank, gives the file another ending, if it exists. */
void dg_run_rename(const dg_run *run, const char *ending, const char *new_ending, dg_error *error);

/* Writes the VTU, with a suffix to the stem, and the checkpoint, as far as the case asks for them. */
void dg_run_write_solution(dg_run *run, const dg_solution *solution, const char *suffix, dg_error *error);

/* Only the VTU, with the outputs of this problem, which may be NULL. */
void dg_run_write_vtu(dg_run *run, const dg_solution *solution, dg_problem *outputs, const char *suffix,
                      dg_error *error);

/* The same for the case's own solution once it is final, unless the run has failed. */
void dg_run_write_result(dg_run *run);

/* Writes STEM_average.vtu, if there are averages and the case asks for VTU. */
void dg_run_write_averages(dg_run *run);

/* A solver's monitor, with the run as its data. */
void dg_run_monitor(const dg_progress *progress, void *data);

/* Sets `values`, by quantity. */
void dg_evaluate_quantities(const dg_case *source, const dg_solution *solution, double *values,
                            dg_error *error);

/* Of all fields that have an exact solution. `by_field` may be NULL. */
dg_norms dg_measure_errors(const dg_case *self, dg_norms *by_field, dg_error *error);

/* Keeps a notice, and passes it on. */
void dg_run_notify(dg_run *run, const char *notice);

/* That --resume has not found this file. */
void dg_notify_of_fresh_start(dg_run *run, const char *path);

/* From advice.c. */
void dg_advise_before(dg_run *run);
void dg_advise_after(dg_run *run);

/* A study calls this on states that it accepts before the last, for the notice on the ranges of tables. */
void dg_advise_on_state(dg_run *run, const dg_solution *solution, dg_error *error);

/* Whether the case has a Maxwell operator, whose natural norm is H(curl). */
bool dg_case_uses_curl(const dg_case *source);

#endif
