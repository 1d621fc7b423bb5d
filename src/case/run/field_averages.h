/* Time averages of shown fields. They are taken at the points of the VTU, and interpolated between those. */
#ifndef DG_CASE_RUN_FIELD_AVERAGES_H
#define DG_CASE_RUN_FIELD_AVERAGES_H

#include "case/build/case.h"

/* Both solutions have a field for each show. In place of coefficients they hold the values at the lattice of
 * each cell, in which form a checkpoint can keep them. All functions here are collective. */
typedef struct dg_field_averages {
    DG_LIST(dg_show) shows; /* those with an average. Without any the rest is NULL */
    dg_problem *outputs;
    dg_solution *averages, *latest;
} dg_field_averages;

/* Starts at the case's present state. Free the result whether or not it fails. */
dg_field_averages dg_field_averages_start(const dg_case *source, dg_error *error);
void dg_field_averages_free(dg_field_averages *self);

/* Takes in the step that led to this state. */
void dg_field_averages_add(dg_field_averages *self, const dg_solution *solution, dg_error *error);

/* The averages as a true solution, which the caller destroys; NULL without any. */
dg_solution *dg_field_averages_result(const dg_field_averages *self, dg_error *error);

#endif
