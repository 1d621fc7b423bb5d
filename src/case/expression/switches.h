#ifndef DG_CASE_EXPRESSION_SWITCHES_H
#define DG_CASE_EXPRESSION_SWITCHES_H

#include "case/expression/expression.h"

/* The times from 0 to the end at which a part of the program that depends on t alone changes its branch: a
 * comparison, a rounding, abs, min, max, or the row of a table. With `with_pulses`, also the peaks of smooth
 * pulses shorter than about end / 400. They are in no order, and last as long as the program. */
const double *dg_find_switches(dg_program *program, double end, bool with_pulses, int *count,
                               dg_error *error);

#endif
