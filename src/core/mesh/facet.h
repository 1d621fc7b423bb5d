/* The shape of one boundary face, in a form that can be sent to another rank. */
#ifndef DG_CORE_MESH_FACET_H
#define DG_CORE_MESH_FACET_H

#include "core/mesh/mesh.h"

#include <math.h>

typedef struct dg_wall_point {
    double x[3], normal[3]; /* outward, of length 1 */
} dg_wall_point;

typedef struct dg_facet {
    dg_wall_point centre, corners[4];
    int corner_count;
    bool is_marked;
    dg_index cell;   /* its id */
    double area;     /* by the midpoint rule */
    double width;    /* the shortest edge, or in 1D the cell's length */
    double radius;   /* from the centre to the farthest corner */
    double depth;    /* the cell's measure over the area */
    double bend;     /* how far the normal turns from the centre to a corner, times the radius; 0 if flat */
    double rounding; /* of a coordinate */
    double span;     /* it is one of this many across a face that refinement has split, keeping its shape */
} dg_facet;

dg_facet dg_facet_of(const dg_mesh *mesh, const dg_mesh_face *face);

/* The point of the face that is nearest to x. `point` gets its reference coordinates in the cell. */
dg_wall_point dg_nearest_on_face(const dg_mesh *mesh, const dg_mesh_face *face, const double x[3],
                                 double point[3]);

/* Whether corner i of `a` is corner j of `b`. */
bool dg_corners_meet(const dg_facet *a, int i, const dg_facet *b, int j);

/* A change of a wall's normal by theta, across a facet that is h wide in that direction. Faces that
 * approximate a circle lie up to h theta / 8 from it. */
typedef struct dg_kink {
    double angle, width;
    double direction[3];
} dg_kink;

/* It is all zero at a true corner. */
dg_kink dg_kink_between(const dg_facet *facet, const double from[3], const double to[3]);

/* From locate.c: how far from the facet the true wall may be, going by the other. */
double dg_gap_beside(const dg_facet *facet, const dg_facet *other, int degree);

/* The distance between the outermost corners along a unit vector. */
double dg_facet_extent(const dg_facet *facet, const double direction[3]);

static inline double dg_dot3(const double a[3], const double b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline void dg_cross3(const double a[3], const double b[3], double product[3])
{
    for (int k = 0; k < 3; k++)
        product[k] = a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3];
}

/* (x - origin) . direction */
static inline double dg_height(const double x[3], const double origin[3], const double direction[3])
{
    return dg_dot3((const double[]){x[0] - origin[0], x[1] - origin[1], x[2] - origin[2]}, direction);
}

static inline double dg_distance(const double a[3], const double b[3])
{
    const double step[3] = {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
    return sqrt(dg_dot3(step, step));
}

#endif
