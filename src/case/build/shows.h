/* Shown fields, as an operator that has only outputs. */
#ifndef DG_CASE_BUILD_SHOWS_H
#define DG_CASE_BUILD_SHOWS_H

#include "case/build/requests.h"

/* A problem for dg_sample and dg_write_vtu, with the outputs of `inner`, which may be NULL, and then these.
 * It borrows both. */
dg_problem *dg_shows_create(dg_problem *inner, int count, const dg_show *shows, dg_error *error);

#endif
