/* ARKODE, set up for du/dt = -M^-1 N(u). */
#ifndef DG_SOLVERS_TIME_INTEGRATOR_H
#define DG_SOLVERS_TIME_INTEGRATOR_H

#include "dgfem/march.h"
#include "solvers/nonlinear/scales.h"
#include "solvers/sundials.h"
#include "solvers/time/limiter.h"

typedef struct dg_integrator {
    dg_time_options options; /* with the defaults filled in */
    dg_time_progress progress;
    dg_assembler *assembler;
    dg_mass *mass;
    dg_limiter *limiter;
    dg_scales scales;
    bool are_sizes_provisional, has_outgrown_sizes;
    double *influences; /* see influence.h */
    double *by_cell;    /* scratch */

    SUNContext context;
    void *arkode;
    N_Vector u;
    dg_error failure; /* the last that a callback met */

    /* For the implicit methods. */
    dg_matrix *jacobian;
    dg_linear_solver *own_solver;
    dg_bridge bridge;
    N_Vector weights;
    double gamma;
} dg_integrator;

/* From march.c: refuses the fields that cannot be marched. */
dg_status dg_check_marching(const dg_formulation *formulation, const dg_space *space, dg_error *error);

/* Starts from a copy of the solution. The options must be valid and complete. */
dg_integrator *dg_integrator_create(dg_problem *problem, const dg_solution *solution,
                                    const dg_time_options *options, dg_error *error);
void dg_integrator_destroy(dg_integrator *integrator);

/* Goes back to this state. */
void dg_integrator_reset(dg_integrator *integrator, const dg_solution *solution);

/* One step from time t, of this length, or if that is 0 of the length that error control picks but no further
 * than `stop`. Returns the new time, and leaves the state in `u`. */
double dg_integrator_step(dg_integrator *integrator, double t, double length, double stop, dg_error *error);

/* The length that error control tries first, after a reset. */
void dg_integrator_suggest(dg_integrator *integrator, double length);

#endif
