/* Pseudo-arclength continuation: Newton's method for the state and the parameter together. */
#ifndef DG_SOLVERS_STUDIES_ARCLENGTH_H
#define DG_SOLVERS_STUDIES_ARCLENGTH_H

#include "solvers/studies/driver.h"

/* A point (u, p) of a branch, and a direction (du, dp) from it. */
typedef struct dg_station {
    dg_solution *state;       /* whose `momenta` are du, so that a checkpoint holds both */
    double parameter, stride; /* p and dp */
} dg_station;

/* At the model's solution, with the direction zero. */
dg_station dg_station_at(const dg_model *model, double parameter, dg_error *error);
void dg_station_free(dg_station *station);

/* Directions are measured by the mean square of du over the mesh, with each component relative to its size,
 * plus (dp / range)^2. Multipliers do not count. */
typedef struct dg_metric {
    double *weights; /* by unknown */
    double range;
} dg_metric;

/* The sizes are those of the station's state, or of twice its direction if that is more. The model must be
 * built for the station. The caller frees the weights. */
dg_metric dg_metric_at(const dg_driver *driver, const dg_station *station, double range, dg_error *error);

/* Of two stations' directions. */
double dg_metric_product(const dg_metric *metric, const dg_station *a, const dg_station *b, dg_error *error);

void dg_scale_direction(dg_station *station, double factor);

/* Solves N(u, p) = 0 on the plane through `from` + `share` of its direction that is normal to that direction.
 * The model and the parameter end at the result, whose direction is the unit tangent that leads on. Returns
 * the station, which is zeroed after a failure. `*steps` gets the Newton steps. */
dg_station dg_correct(dg_driver *driver, dg_parameter *parameter, const dg_metric *metric,
                      const dg_station *from, double share, int *steps, dg_error *error);

/* Sets the direction of a station, which the model is at, to (du/dp, 1). */
void dg_find_tangent(dg_driver *driver, dg_parameter *parameter, double range, dg_station *station,
                     dg_error *error);

#endif
