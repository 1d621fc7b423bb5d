#ifndef DG_CASE_STUDIES_FOLLOWING_H
#define DG_CASE_STUDIES_FOLLOWING_H

#include "case/run/study.h"

/* Reads the <adapt> of a case with <time>, if there is one. */
void dg_load_following(dg_loader *loader);

/* Marches the case's solution, on a mesh that follows it if the case says so. The initial state is set again
 * on each mesh if `starts` is true. */
void dg_march_case(dg_run *run, const dg_time_options *options, bool starts, dg_time_progress *progress);

#endif
