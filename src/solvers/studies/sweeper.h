/* A sweep as a program runs it: after each point it can be saved, and later go on from there. */
#ifndef DG_SOLVERS_STUDIES_SWEEPER_H
#define DG_SOLVERS_STUDIES_SWEEPER_H

#include "solvers/studies/arclength.h"

/* How far a sweep has come. */
typedef struct dg_bookmark {
    int branch;
    int taken;                     /* on that branch: the values, or by arclength the points */
    int hidden;                    /* unstable modes that have left the eigenvalues in sight */
    dg_station station;            /* the last solved point, with the next step; no state before the first */
    DG_LIST(dg_station) crossings; /* the bifurcations to come back to, each with the first step off it */
} dg_bookmark;

/* Set the first five members, and the bookmark only to resume. */
typedef struct dg_sweeper {
    dg_driver *driver;
    dg_parameter *parameter;
    dg_sweep_options options;
    void (*on_progress)(const dg_bookmark *bookmark, void *data, dg_error *error); /* may be NULL */
    dg_error *error;
    dg_bookmark bookmark;

    double low, high;      /* of the values */
    dg_spectrum *spectrum; /* at the station */
    double *values;        /* by quantity */
} dg_sweeper;

/* From sweeper.c. It frees the bookmark. */
dg_status dg_run_sweep(dg_sweeper *sweeper);
void dg_bookmark_free(dg_bookmark *bookmark);

/* The given value with this number, or one of the equal steps; NaN past the last. */
double dg_sweep_value(const dg_sweep_options *options, int number);

/* ---- events.c ---- */

/* Of the model's solution; NULL without the option. A failure that is particular to it is only a notice. */
dg_spectrum *dg_find_spectrum(const dg_sweeper *sweeper);

int dg_count_unstable(const dg_sweeper *sweeper, const dg_spectrum *spectrum);

/* Evaluates the quantities, unless the point has failed, and tells the caller. */
void dg_report_point(const dg_sweeper *sweeper, dg_sweep_point point);

/* Locates and reports the folds and bifurcations between the station and the next one. Without a metric
 * the parameter leads the way. The model is then anywhere between them. */
void dg_find_events(dg_sweeper *sweeper, const dg_metric *metric, const dg_station *next,
                    const dg_spectrum *spectrum);

#endif
