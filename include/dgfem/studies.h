/* Beyond one steady solve: derivatives by parameters, sweeps and optimisation. */
#ifndef DGFEM_STUDIES_H
#define DGFEM_STUDIES_H

#include "dgfem/eigen.h"
#include "dgfem/functional.h"
#include "dgfem/parameter.h"

DG_BEGIN_DECLS

/* A problem and its quantities, whose callbacks read parameters by dg_parameter_at. All is the caller's. */
typedef struct dg_model {
    dg_problem *problem;
    dg_solution *solution;
    int quantity_count;
    const dg_functional *quantities;
    dg_solver_options solver;

    /* Optional, and needed for a parameter that is in the set-up. It sets the first four members for the
     * parameters' present values, with the first guess as the solution, and may destroy the old ones. If it
     * fails, the solution must still exist; a study may then call it again for other values. */
    void (*rebuild)(struct dg_model *self, dg_error *error);
    void *data;

    dg_progress work; /* Studies add their Newton steps and linear iterations to it. */
} dg_model;

/* The derivatives of the quantities by the parameters, as [quantities][count], where the model's solution
 * solves its problem. Each quantity takes one adjoint solve. They are those of the discrete problem: exact by
 * dual numbers, or for a parameter in the set-up as good as the differences allow, which is usually ten
 * digits. The monitor gets a notice below six. */
dg_status dg_sensitivities(dg_model *model, int count, dg_parameter *const *parameters, double *derivatives,
                           dg_error *error);

/* ---- Sweeps ---- */

typedef enum dg_point_kind {
    DG_SOLVED_POINT,
    DG_FAILED_POINT, /* It has only a parameter and a branch. The monitor gets the cause as a notice. */
    DG_FOLD,
    DG_STEADY_BIFURCATION,
    DG_HOPF_BIFURCATION
} dg_point_kind;

typedef struct dg_sweep_point {
    dg_point_kind kind;
    int branch; /* 0, or 2k - 1 and 2k for the two ways from the k-th steady bifurcation */
    double parameter;
    const dg_solution *solution;
    const double *values;        /* by quantity */
    const dg_spectrum *spectrum; /* NULL without `eigen` */
    bool is_stable;              /* as far as that shows, at a solved point */
    int critical;                /* at a bifurcation: the mode that crosses */
} dg_sweep_point;

typedef struct dg_sweep_options {
    /* The values; or with NULL, `steps` equal steps from `from` to `to`. */
    int count;
    const double *values;
    double from, to;
    int steps;

    /* Follows the branch from `from` around its folds, in steps of its own choosing. It ends after `steps` of
     * them, or where the parameter leaves the range. */
    bool by_arclength;

    const dg_eigen_options *eigen; /* for stability and bifurcations; may be NULL */
    int branches; /* Afterwards it follows the branches that cross at so many steady bifurcations. */

    /* Gets the points in their order along each branch. A failure ends the sweep. May be NULL. */
    void (*on_point)(const dg_sweep_point *point, void *data, dg_error *error);
    void *data;
} dg_sweep_options;

/* Solves for each value, starting from the last solution. It fails only if no point is solved. The parameter
 * and the model's solution end at the last one that was. */
dg_status dg_sweep_parameter(dg_model *model, dg_parameter *parameter, const dg_sweep_options *options,
                             dg_error *error);

/* ---- Fitting and design ---- */

/* Zeroed members take their defaults. */
typedef struct dg_optimise_options {
    /* Required: a scalar, from the quantities' values and from parameters that it reads by dg_parameter_at.
     */
    dg_dual (*objective)(const dg_points *at, const dg_dual *quantities, void *data);
    const double *lower, *upper; /* by parameter; NULL for no bounds */
    double tolerance;            /* on the parameters, relative to their sizes: 1e-8 */
    int max_trials;              /* 200 */

    /* Gets the objective after each trial, or NaN if its solve failed. A failure ends the search. */
    void (*on_trial)(double objective, void *data, dg_error *error);
    void *data;
} dg_optimise_options;

/* Finds a local minimum from the parameters' present values, and returns the objective there. The parameters
 * and the model's solution end at the best trial. If the slope does not vanish there, as before a region
 * without solutions, the monitor gets a notice. It loads NLopt when it is first called. */
double dg_optimise(dg_model *model, int count, dg_parameter *const *parameters,
                   const dg_optimise_options *options, dg_error *error);

DG_END_DECLS

#endif
