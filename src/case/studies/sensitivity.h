#ifndef DG_CASE_STUDIES_SENSITIVITY_H
#define DG_CASE_STUDIES_SENSITIVITY_H

#include "case/run/study.h"

extern const dg_study dg_sensitivity_analysis;

/* Solves the case once, and compares the derivatives that its studies need with differences of further
 * solves. Returns the worst relative difference, or NaN if they need none. */
double dg_check_case_gradients(dg_case *source, dg_error *error);

#endif
