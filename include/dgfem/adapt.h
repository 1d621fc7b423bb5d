/* Estimates of the error, and the loop that refines the mesh by them. */
#ifndef DGFEM_ADAPT_H
#define DGFEM_ADAPT_H

#include "dgfem/functional.h"
#include "dgfem/march.h"
#include "dgfem/solve.h"

DG_BEGIN_DECLS

/* With a goal J, the dual weighted residual: an estimate of J(u) - J(solution), from the adjoint problem one
 * degree higher. With a NULL goal, the size of the solution's jumps relative to its own.
 *
 * `indicators`, unless NULL, gets each cell's share as a magnitude. The solver may be NULL for
 * the default. */
double dg_estimate_error(const dg_functional *goal, dg_problem *problem, const dg_solution *solution,
                         dg_linear_solver *solver, double *indicators, dg_error *error);

typedef enum dg_marking {
    DG_FIXED_FRACTION, /* that fraction of the cells, with the largest indicators */
    DG_BULK            /* the fewest cells that hold that fraction of the indicators' sum */
} dg_marking;

typedef enum dg_refining {
    DG_REFINE_H, /* splits cells */
    DG_REFINE_P, /* raises their degrees */
    DG_REFINE_HP /* raises where the modes decay quickly, and else splits */
} dg_refining;

/* What one level knows of a goal. */
typedef struct dg_goal_value {
    double value, estimate;
    /* The magnitude of the estimate, or if that is more, how far value + estimate has moved since the last
     * level. */
    double error_bar;
} dg_goal_value;

/* One solved mesh. */
typedef struct dg_level {
    int number; /* from 0 */
    const dg_solution *solution;
    dg_progress progress;
    double value;               /* of the goal; NaN without one */
    double estimate;            /* value + estimate is the corrected value. NaN if there is none */
    const dg_goal_value *goals; /* for all goals; the two above are of the first */
} dg_level;

/* Zeroed members take their defaults. The loop ends at the first limit that it meets; if none is set, after
 * five levels. */
typedef struct dg_adapt_options {
    const dg_functional *goal; /* NULL refines by jumps */
    dg_marking marking;
    double fraction; /* 0.2, or 0.5 for bulk marking. 1 refines uniformly, and without a goal estimates
                        nothing */

    int levels;
    double tolerance;      /* on each goal's error bar, once the level before bears it out */
    dg_index max_unknowns; /* is never exceeded by a refinement: the last one marks fewer cells */

    dg_solver_options solver; /* its default tolerance is 1e-10 here */
    void (*on_level)(const dg_level *level, void *data, dg_error *error); /* a failure ends the loop */
    void *data;

    int goal_count;       /* in the array `goal`: 1. Without a tolerance, their errors count relative to their
                             values. */
    dg_refining refining; /* With p, a cell whose error is negligible also loses a degree. */
    bool anisotropic;     /* halves only the axes that hold the error */

    /* If the first mesh is from dg_mesh_curve, its arguments. The children then follow the mapping itself. */
    const dg_mesh *unmapped;
    dg_mapping *mapping;
    void *mapping_data;
} dg_adapt_options;

/* Solves, estimates and refines, with each solution as the next first guess. `*solution` is the first guess,
 * and is destroyed and replaced as levels succeed, so after a failure it is the last good one. */
dg_status dg_adapt(dg_problem *problem, dg_solution **solution, const dg_adapt_options *options,
                   dg_error *error);

/* ---- A mesh that follows a march ---- */

/* Zeroed members take their defaults. */
typedef struct dg_follow_options {
    double every; /* required: the mesh changes at the multiples of this time */
    int levels;   /* counting the coarsest: 3 */

    /* A cell is split if its indicator exceeds the tolerance, and merged if it is far below. By default that
     * is the size of its highest modes and its jumps, relative to the range of the solution, against 1e-3. A
     * function counts by its greatest magnitude on the cell, against a tenth of the greatest on all. */
    dg_function indicator;
    int field; /* the one that the function is given */
    double tolerance;

    const dg_mesh *coarsest; /* from which the solution's was refined; by default that itself */

    /* Optional: sets the initial state on any mesh. The first mesh is then adapted to it. */
    void (*set_initial)(dg_solution *solution, void *data, dg_error *error);
    void *data;
} dg_follow_options;

/* dg_march, on a mesh that is refined and coarsened. `*solution` is destroyed and replaced at each change.
 * That keeps the integral of each storage, and with shock capturing the positive quantities positive. */
dg_status dg_march_adaptively(dg_problem *problem, dg_solution **solution, const dg_time_options *time,
                              const dg_follow_options *options, dg_time_progress *result, dg_error *error);

DG_END_DECLS

#endif
