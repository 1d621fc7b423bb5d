#ifndef DG_CASE_STUDIES_STUDIES_H
#define DG_CASE_STUDIES_STUDIES_H

#include "case/run/study.h"

/* The list ends with NULL. The first has no element, and is the default. The analyses come last. */
extern const dg_study *const dg_studies[];

extern const dg_vocabulary dg_case_vocabulary;

#endif
