#ifndef DG_CORE_ASSEMBLY_TALLY_H
#define DG_CORE_ASSEMBLY_TALLY_H

#include "dgfem/results.h"

/* One step of a running average: it becomes `kept` times itself, plus `before` and `after` times the values
 * at the ends of the step. */
typedef struct dg_average_step {
    double kept, before, after;
} dg_average_step;

/* For the average since `from` and the step from t0 to t1, which must be later than both. */
dg_average_step dg_average_weights(double from, double t0, double t1);

#endif
