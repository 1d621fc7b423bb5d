/* A problem: an operator N and its boundary conditions. It belongs to no mesh, so one serves many. */
#ifndef DGFEM_PROBLEM_H
#define DGFEM_PROBLEM_H

#include "dgfem/formulation.h"

DG_BEGIN_DECLS

typedef struct dg_problem dg_problem;

/* Some of the faces, or of the cells: those that meet all the conditions. Zeroed, it takes all cells, or the
 * whole boundary, with the border of the field's region. Other interior faces must be named by `on` or
 * `between`. */
typedef struct dg_selection {
    const char *on;      /* names or tags, with commas between */
    dg_function where;   /* of position: not 0 at the centre */
    const char *between; /* two regions, as in "a, b": the faces between them, as seen from the first */
} dg_selection;

/* Takes ownership of the operator. */
dg_problem *dg_problem_create(dg_formulation *formulation, dg_error *error);
void dg_problem_destroy(dg_problem *problem); /* accepts NULL */

/* Takes ownership of the condition, which may be added again for other faces. It copies the selection, which
 * may be NULL for all faces. For each face and field the first match wins, but a condition on all faces comes
 * last. A face with none is an error when the problem meets a mesh.
 *
 * An interior face that is selected becomes a wall for this field, and each of its two sides needs a
 * condition. */
dg_status dg_problem_add_bc(dg_problem *problem, int field, const dg_selection *faces, dg_bc *condition,
                            dg_error *error);

/* A law in place of the scheme's flux on interior faces, such as a contact resistance or a membrane. `flux`
 * is what leaves the selected side through a unit area, and may read at->across. The other side gains as
 * much, unless it is selected too. The selection is copied, and needs `between` or `on`. */
dg_status dg_problem_add_interface(dg_problem *problem, int field, const dg_selection *faces,
                                   dg_function flux, dg_error *error);

/* Makes the equation of a field d/dt m + N = 0, or with order 2, d^2/dt^2 m + N = 0. The storage m has the
 * shape of u, and may depend on all fields, x and t. A zeroed function makes the equation a constraint.
 * `regions` is NULL for the whole mesh. Storages add up; where a field has none, m is u, or 0 for a
 * multiplier. dg_solve ignores them. */
dg_status dg_problem_add_storage(dg_problem *problem, int field, const char *regions, int order,
                                 dg_function m, dg_error *error);

/* The degree that quadrature integrates exactly, from 1 to 47. The default, 0, is 2p + 1, and more on curved
 * cells. */
dg_status dg_problem_set_quadrature(dg_problem *problem, int degree, dg_error *error);

/* When the operators are compiled to machine code, by the C compiler of the machine that runs the program. */
typedef enum dg_compiling {
    DG_COMPILE_NEVER,
    DG_COMPILE_AUTO /* once that pays */,
    DG_COMPILE_ALWAYS
} dg_compiling;

/* Call it before the problem is used, and only once. Results change by rounding alone, and if nothing can be
 * compiled they only come more slowly. A callback is then run on some batches of points for all, so what it
 * does must depend only on its arguments and on data that stay the same during a residual or a Jacobian. */
dg_status dg_problem_set_compiling(dg_problem *problem, dg_compiling when, dg_error *error);

DG_END_DECLS

#endif
