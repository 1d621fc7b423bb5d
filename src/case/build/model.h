#ifndef DG_CASE_BUILD_MODEL_H
#define DG_CASE_BUILD_MODEL_H

#include "case/build/case.h"
#include "dgfem/studies.h"

/* The case as a model. Its rebuild makes all that the elements describe anew, in place, but for the study's
 * options and a mesh that no varied let shapes. */
dg_model dg_model_of(dg_case *source, const dg_solver_options *solver, dg_error *error);

#endif
