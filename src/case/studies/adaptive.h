/* The record of an adaptive run. */
#ifndef DG_CASE_STUDIES_ADAPTIVE_H
#define DG_CASE_STUDIES_ADAPTIVE_H

#include "case/run/study.h"

typedef struct dg_level_record {
    int newton_steps;
    dg_index cells, unknowns;
    double value, estimate; /* of the first goal */
    double *values;         /* by quantity */
    dg_goal_value *goals;
} dg_level_record;

typedef DG_LIST(dg_level_record) dg_level_list;

#endif
