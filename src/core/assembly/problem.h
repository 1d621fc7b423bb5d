#ifndef DG_CORE_ASSEMBLY_PROBLEM_H
#define DG_CORE_ASSEMBLY_PROBLEM_H

#include "core/assembly/traces.h"
#include "dgfem/problem.h"

typedef struct dg_boundary {
    int field;
    char *on;
    dg_function where;
    dg_bc *condition;
    const char *place; /* where a case file has it, or NULL; borrowed */
} dg_boundary;

struct dg_problem {
    dg_formulation *formulation;
    DG_LIST(dg_boundary) boundaries;
    int quadrature_degree;
};

/* The conditions of a problem on one mesh. Faces with the same conditions for all fields form a group. */
typedef struct dg_conditions {
    int *groups;  /* by face */
    dg_set lists; /* by group: an array by field */
} dg_conditions;

/* Also prepares the operator for the space. Free the result whether or not it fails. */
dg_conditions dg_problem_bind(dg_problem *problem, const dg_space *space, dg_error *error);
void dg_conditions_free(dg_conditions *conditions);

/* The array by field for a batch of boundary faces; NULL for any other. */
const dg_bc *const *dg_conditions_of(const dg_conditions *conditions, const dg_batch *batch);

/* A plan with the problem's quadrature, and nothing to visit. */
dg_sweep_plan dg_problem_plan(const dg_problem *problem, const dg_space *space);

/* All terms of the problem on a batch, as [sides][fields] and in their exact shapes; NULL on failure. */
dg_terms *dg_problem_terms(const dg_formulation *formulation, const dg_visit *visit, const dg_face *face);

/* From selection.c: whether each face is on the boundary and selected, or each cell selected. The caller
 * frees it. */
bool *dg_select_members(const dg_space *space, bool faces, const dg_selection *selection, dg_error *error);

#endif
