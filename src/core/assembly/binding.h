/* The conditions and laws of a problem on one mesh. Faces that are the same to all fields form a group. */
#ifndef DG_CORE_ASSEMBLY_BINDING_H
#define DG_CORE_ASSEMBLY_BINDING_H

#include "core/assembly/problem.h"

typedef struct dg_conditions {
    int *groups;                  /* by half: its group as a boundary, or -1 if no field ends there */
    int *interior_groups;         /* by face */
    DG_LIST(dg_face_rules) rules; /* by group */
    dg_arena memory;
} dg_conditions;

/* Also prepares the operator for the space. Free the result whether or not it fails. */
dg_conditions dg_problem_bind(dg_problem *problem, const dg_space *space, dg_error *error);
void dg_conditions_free(dg_conditions *conditions);

/* Makes a plan group its faces so. The conditions must outlive the sweep. */
void dg_plan_conditions(dg_sweep_plan *plan, const dg_conditions *conditions);

/* The condition of a field on a half, or NULL. */
const dg_bc *dg_condition_on(const dg_conditions *conditions, int half, int field);

#endif
