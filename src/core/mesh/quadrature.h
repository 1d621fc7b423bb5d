/* Sets of weighted points on a reference cell. Each is one allocation, for the caller to free. */
#ifndef DG_CORE_MESH_QUADRATURE_H
#define DG_CORE_MESH_QUADRATURE_H

#include "core/memory.h"
#include "core/mesh/reference.h"

enum { DG_MAX_QUADRATURE = 47, DG_MAX_AXIS_POINTS = DG_MAX_QUADRATURE / 2 + 1 };

typedef struct dg_rule {
    int count;
    int axis_count; /* if the points are a product, first axis fastest: how many along each axis. Else 0 */
    struct dg_rule_point {
        double at[3], weight;
    } points[];
} dg_rule;

/* Exact for polynomials of this degree, with positive weights and points inside the cell. */
dg_rule *dg_gauss_rule(dg_cell_type type, int degree, dg_error *error);

/* The points of dg_lattice, and any single point, with weights 1. */
dg_rule *dg_lattice_rule(dg_cell_type type, int degree, dg_error *error);

/* The degree + 1 points of Gauss and Lobatto in [0, 1], rising. The degree is at least 1. */
void dg_lobatto_points(int degree, double *points);

#endif
