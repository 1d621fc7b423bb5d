#ifndef DG_CASE_STUDIES_TRANSIENT_FILES_H
#define DG_CASE_STUDIES_TRANSIENT_FILES_H

#include "case/run/study.h"

/* The `run` of the study in time. */
void dg_run_transient(dg_run *run, const dg_solver_options *solver);

#endif
