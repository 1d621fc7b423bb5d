#ifndef DG_CASE_STUDIES_STUDIES_H
#define DG_CASE_STUDIES_STUDIES_H

#include "case/run/study.h"

extern const dg_study dg_steady_study, dg_adaptive_study, dg_transient_study;

/* From transient_files.c: the `run` of that study. */
void dg_run_transient(dg_run *run, const dg_solver_options *solver);

#endif
