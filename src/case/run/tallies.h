/* What a march takes from every step: the averages and extremes of the quantities, which the case keeps, and
 * the averages of shown fields. All functions here are collective. */
#ifndef DG_CASE_RUN_TALLIES_H
#define DG_CASE_RUN_TALLIES_H

#include "case/run/field_averages.h"
#include "case/run/record.h"

/* Adds a state to the tally of each quantity. */
void dg_tally_quantities(dg_case *source, const dg_solution *solution, dg_error *error);

/* Writes the checkpoint and the tallies that belong with it, so that a crash at any moment leaves a whole
 * set. */
void dg_save_state(const dg_run *run, const dg_solution *solution, const dg_field_averages *fields,
                   dg_error *error);

/* Starts at the case's present state, and if the run has resumed, from what was saved. An average whose
 * earlier part is lost is refused. Extremes then start afresh, with a notice. Free the result even after a
 * failure. */
dg_field_averages dg_start_tallies(dg_run *run);

#endif
