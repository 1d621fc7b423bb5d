/* The ways to a coarser level. */
#ifndef DG_SOLVERS_LINEAR_MULTIGRID_COARSENING_H
#define DG_SOLVERS_LINEAR_MULTIGRID_COARSENING_H

#include "core/mesh/nodes.h"
#include "solvers/linear/multigrid/prolongation.h"

/* The vectors that a coarse level must be able to hold, since smoothing hardly touches them: a constant for
 * each component, and the rotations of each field that is a vector in space. */
typedef struct dg_modes {
    int count;
    double *values; /* [unknowns][count] */
} dg_modes;

/* ---- coarse_spaces.c ---- */

/* A space of continuous functions, in which the components marked `is_piecewise` are instead constant on each
 * cell. Its nodes come first, and then its cells. With all components piecewise constant it has no nodes. */
typedef struct dg_coarse_space {
    const dg_space *space;
    const bool *is_piecewise;
    dg_nodes nodes;
} dg_coarse_space;

/* To the space, from a coarse space in it. */
dg_transfer dg_transfer_to_cells(const dg_coarse_space *coarse, dg_error *error);

/* To a coarse space with nothing piecewise constant, from one of degree 1. */
dg_transfer dg_transfer_to_nodes(const dg_coarse_space *fine, const dg_coarse_space *coarse, dg_error *error);

/* To the space, from the same fields at lower degrees. */
dg_transfer dg_transfer_from_lower(const dg_space *space, const dg_space *low, dg_error *error);

dg_modes dg_modes_of(const dg_coarse_space *coarse, dg_error *error);

/* The first unknown of each node, when those that each rank owns follow each other. The caller frees it. */
dg_index *dg_number_coarse_space(const dg_coarse_space *coarse, dg_index *own_size, dg_error *error);

/* ---- vertex_matrix.c ---- */

/* The matrix of a continuous space of degree 1 on quadrilaterals or hexahedra. That of the cells is for the
 * functions that are 1 at one corner, with the first axis fastest. On several ranks the results add up. */
dg_matrix *dg_vertex_matrix(const dg_coarse_space *linear, const dg_matrix *blocks, dg_error *error);

/* ---- convection.c ---- */

/* Marks the continuous components that the matrix of a coarse space of degree 1 carries along at more than a
 * few nodes, and returns whether there are any. It meets even after a failure. */
bool dg_find_convection(const dg_coarse_space *coarse, const dg_matrix *matrix, bool *carried,
                        dg_error *error);

/* ---- aggregation.c ---- */

/* It replaces the modes by those of the coarse level. Smoothing suits only diffusion. */
dg_transfer dg_transfer_from_aggregates(const dg_matrix *matrix, bool smoothed, dg_modes *modes,
                                        dg_error *error);

#endif
