/* Tables that are read beyond their ends. Both functions are collective. */
#ifndef DG_REVIEW_TABLE_RANGES_H
#define DG_REVIEW_TABLE_RANGES_H

#include "dgfem/data.h"
#include "review/review.h"

/* Assembles the residual afresh, so that watched tables note the arguments that the solution gives them. */
void dg_exercise_problem(const dg_reviewer *reviewer);

/* Gives one notice if the arguments that any rank has noted leave the range. `name` and `place` may be NULL.
 */
void dg_review_table_range(const dg_reviewer *reviewer, const dg_data_table *table, const char *name,
                           const char *place);

#endif
