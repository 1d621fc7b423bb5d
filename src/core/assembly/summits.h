/* The first step in the search for an extreme: the places on a lattice that may be near it. */
#ifndef DG_CORE_ASSEMBLY_SUMMITS_H
#define DG_CORE_ASSEMBLY_SUMMITS_H

#include "core/assembly/patches.h"
#include "dgfem/functional.h"

/* The height is the function for a maximum, and its negative for a minimum. */
typedef struct dg_summit {
    dg_spot spot;
    double height;
    double step; /* the distance to the points that it was compared with, in reference coordinates */
    double hope; /* how much higher the true summit may be */
} dg_summit;

typedef DG_LIST(dg_summit) dg_summit_list;

/* The directions to the neighbours of a lattice point are numbered from 0 to 3^dim - 1, and the opposite of i
 * is 3^dim - 1 - i. They include those of all edges of all reference cells. */
static inline int dg_direction_count(int dim)
{
    return dim == 3 ? 27 : dim == 2 ? 9 : dim == 1 ? 3 : 1;
}

static inline int dg_direction_entry(int dim, int direction, int axis)
{
    return axis < dim ? direction / dg_direction_count(axis) % 3 - 1 : 0;
}

/* The height for a value at a spot. It fails if that is NaN or infinitely high. */
double dg_height_of(const dg_functional *functional, const dg_mesh *mesh, const dg_spot *spot, double value,
                    dg_error *error);

/* This rank's lattice points that no neighbour in their patch tops, but for some without hope of being the
 * highest. The caller frees the items. It is collective. */
dg_summit_list dg_find_summits(const dg_functional *functional, const dg_solution *solution, dg_error *error);

#endif
