/* Results beyond one number: values along a line, and a number's course in time. */
#ifndef DGFEM_RESULTS_H
#define DGFEM_RESULTS_H

#include "dgfem/problem.h"
#include "dgfem/solution.h"

DG_BEGIN_DECLS

/* A function along a segment, or along boundary faces. */
typedef struct dg_line {
    dg_function function; /* of any shape; zeroed, it is the field itself. On faces it may use the normal */
    int field;            /* the one that the function is given */
    const dg_selection *faces; /* NULL for the segment */
    double from[3], to[3];
    int points; /* on the segment, evenly spaced and with both ends: 201 */
} dg_line;

/* A piece is a run of points without a gap. A point of a segment that is outside the mesh has the piece -1
 * and NaN as its values.
 *
 * In 2D, faces are in order along the wall, with the mesh on the left, and each has both of its ends. A
 * closed piece starts at its corner of least x, and of those least y. In 1D and 3D the points of faces are
 * all in piece 0, and their s is NaN. */
typedef struct dg_profile {
    int count, size; /* of the points, and of the values at each */
    int *pieces;     /* [count], from 0 */
    double *s;       /* [count]: the distance from `from`, or the arc length from the start of the piece */
    double *x;       /* [count][dim] */
    double *values;  /* [count][size] */
} dg_profile;

/* Every rank gets the whole profile. A line with no point in the mesh is an error. */
dg_profile *dg_profile_create(const dg_line *line, const dg_solution *solution, dg_error *error);
void dg_profile_destroy(dg_profile *profile); /* accepts NULL */

/* The course of one number in time. Set the first member and zero the rest. */
typedef struct dg_tally {
    double average_from;
    double average; /* from then, or from `start` if that is later, to `time`; NaN until that has a length */
    double least, least_at, greatest,
        greatest_at;           /* over all values, with the times at which they first came */
    double start, time, value; /* the first time, the last time and the last value */
    dg_index count;
} dg_tally;

/* Adds the value at a time no earlier than the last: the initial one, and then that of each step, from
 * dg_time_options.on_step. The average is that of the straight lines between them. A NaN stays in the
 * results.
 */
void dg_tally_add(dg_tally *tally, double time, double value);

DG_END_DECLS

#endif
