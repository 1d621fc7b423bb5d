/* What the studies do with a model: rebuild it, carry states over, and solve. */
#ifndef DG_SOLVERS_STUDIES_DRIVER_H
#define DG_SOLVERS_STUDIES_DRIVER_H

#include "core/kernels/kernels.h"
#include "core/space/space.h"
#include "dgfem/studies.h"

#include <signal.h>

typedef struct dg_driver {
    dg_model *model;
    const volatile sig_atomic_t *interruption; /* as in dg_watch */
    dg_solution *guess; /* the model's first guess, which says how much there is of what it conserves */
    bool is_quiet;      /* The monitor hears nothing of its solves. */
} dg_driver;

/* Checks the model and the parameters. Free the driver whether or not it fails. */
dg_driver dg_driver_create(dg_model *model, int count, dg_parameter *const *parameters, dg_error *error);
void dg_driver_free(dg_driver *driver);

/* Makes the model that of the parameters' present values. Its solution is then `from`, or the first guess if
 * that is NULL or has other unknowns. Returns whether it is `from`. */
bool dg_move_model(dg_driver *driver, const dg_solution *from, dg_error *error);

dg_status dg_solve_model(dg_driver *driver, bool newton_only, dg_error *error);

/* Sets `values`, by quantity. */
dg_status dg_evaluate_model(const dg_model *model, double *values, dg_error *error);

void dg_notify_of(const dg_model *model, const char *format, ...) DG_PRINTF(2, 3);

/* Whether the unknowns of one space can stand for those of the other, as on a mesh that has only moved. */
bool dg_have_same_unknowns(const dg_space *a, const dg_space *b, dg_error *error);

/* With its time and its free modes left out. */
dg_solution *dg_copy_solution(const dg_solution *solution, dg_error *error);

/* A failure that other values of the parameters need not meet. */
static inline bool dg_is_particular_failure(const dg_error *failure)
{
    return failure->status == DG_BAD_INPUT || failure->status == DG_BAD_STATE ||
           failure->status == DG_NOT_CONVERGED;
}

static inline const char *dg_name_of(const dg_parameter *parameter)
{
    return parameter->name ? parameter->name : "the parameter";
}

static inline dg_communicator *dg_model_ranks(const dg_model *model)
{
    return dg_ranks_of(model->solution->space);
}

#endif
