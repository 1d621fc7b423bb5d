/* Small changes of a state that is held in changed variables v. */
#ifndef DG_SOLVERS_EIGEN_VARIABLES_H
#define DG_SOLVERS_EIGEN_VARIABLES_H

#include "core/assembly/assembler.h"

/* In place: from a change of v to the projection of that of u, (du/dv) dv; and back. Other fields stay. */
void dg_change_to_physical(dg_assembler *assembler, const dg_solution *state, double *change,
                           dg_error *error);
void dg_change_to_unknowns(dg_assembler *assembler, const dg_solution *state, double *change,
                           dg_error *error);

#endif
