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

/* Functions of some of a space's components, which are continuous, or else constant on each cell. */
typedef struct dg_coarse_space {
    const dg_space *space;
    dg_nodes nodes; /* of degree 0 for constants, whose nodes are the cells */
    int count, components[DG_MAX_COMPONENTS];
} dg_coarse_space;

static inline bool dg_is_piecewise(const dg_coarse_space *coarse)
{
    return coarse->nodes.degree == 0;
}

/* A transfer from this space, without links yet. */
dg_transfer dg_transfer_with_nodes(const dg_coarse_space *coarse, dg_error *error);

/* Steps *node, from -1, to the next higher one on which a cell's first `size` points depend, and gives its
 * function's values there. False after the last. */
bool dg_next_function(const dg_nodes *nodes, int cell, int size, int *node, double *values);

/* To the space, from a coarse space in it. */
dg_transfer dg_transfer_to_cells(const dg_coarse_space *coarse, dg_error *error);

/* To a continuous space, from one of degree 1. */
dg_transfer dg_transfer_to_nodes(const dg_coarse_space *fine, const dg_coarse_space *coarse, dg_error *error);

/* To the space, from the same fields at lower degrees. */
dg_transfer dg_transfer_from_lower(const dg_space *space, const dg_space *low, dg_error *error);

dg_modes dg_modes_of(const dg_coarse_space *coarse, dg_error *error);

/* The first unknown of each node, when those that each rank owns follow each other. The caller frees it. */
dg_index *dg_number_coarse_space(const dg_coarse_space *coarse, dg_index *own_size, dg_error *error);

/* ---- curl.c ---- */

/* Whether a field's penalty holds only its tangential part. It meets even after a failure. */
bool dg_is_under_curl(const dg_matrix *matrix, int field, dg_error *error);

/* The degree of the continuous functions whose gradients the field holds. */
int dg_potential_degree(const dg_space *space, int field);

/* To a field, from those. The coarse space has one component, the field's first. */
dg_transfer dg_transfer_from_potentials(const dg_coarse_space *potentials, dg_error *error);

/* The nodes of degree 2 that are on edges, in a mesh of quadrilaterals or of hexahedra. The shares of the
 * others have the node -1. */
dg_nodes dg_edge_nodes(const dg_mesh *mesh, dg_error *error);

/* To a field, from the top modes on those. The coarse space is as above. */
dg_transfer dg_transfer_from_top_modes(const dg_coarse_space *edges, dg_error *error);

/* Makes the matrix of either regular. A constant potential has no gradient, and where curl curl is the only
 * term no potential has any energy. Such nodes get no correction. */
void dg_regularise(dg_matrix *coarse, const dg_transfer *transfer, const dg_matrix *fine, dg_error *error);

/* ---- patch_smoother.c ---- */

typedef struct dg_patches {
    dg_transfer transfer;
    dg_matrix *inverses;
    double *vectors;
} dg_patches;

/* For the components of a continuous space, at its nodes. Free the result whether or not it fails. */
dg_patches dg_patches_create(const dg_matrix *matrix, const dg_coarse_space *lattice, dg_error *error);
void dg_patches_free(dg_patches *patches);

/* Adds to x the damped solutions on all patches. */
void dg_patches_correct(const dg_patches *patches, const dg_matrix *matrix, const double *residual,
                        double *x);

/* ---- vertex_matrix.c ---- */

/* The matrix of a continuous space of degree 1 on quadrilaterals or hexahedra. That of the cells is for the
 * functions that are 1 at one corner, with the first axis fastest. On several ranks the results add up. */
dg_matrix *dg_vertex_matrix(const dg_coarse_space *linear, const dg_matrix *blocks, dg_error *error);

/* ---- convection.c ---- */

typedef enum dg_regime { DG_DIFFUSION, DG_FLOW, DG_TRANSPORT } dg_regime;

/* From the matrix of a continuous space of degree 1. It meets even after a failure. */
dg_regime dg_find_regime(const dg_coarse_space *coarse, const dg_matrix *matrix, dg_error *error);

/* ---- stabilisation.c ---- */

/* Adds artificial diffusion to the matrix of a continuous space, or of its aggregates. What a component's
 * diagonal gains through the others goes to `added` too, unless that is NULL. */
void dg_stabilise(dg_matrix *matrix, const dg_coarse_space *coarse, const bool *is_multiplier, double *added,
                  dg_error *error);

/* New variables x' on each node, with x = basis x'. Both matrices are block diagonal. */
typedef struct dg_nodal_basis {
    dg_matrix *basis, *inverse;
} dg_nodal_basis;

/* Turns such a matrix A into inverse A basis. A gas's friction acts on its velocity and temperature, so in
 * conserved variables a change of density alone is stiff. Aggregates, which take each component by itself,
 * would lose the soft one, at constant velocity and temperature. That becomes a variable of its own.
 * Destroy both results whether or not it fails. */
dg_nodal_basis dg_decouple(dg_matrix *matrix, const dg_coarse_space *coarse, dg_error *error);

/* ---- gathering.c: both meet even after a failure ---- */

/* Gives a transfer from this space the coarse nodes of all ranks. */
void dg_gather_transfer(dg_transfer *transfer, const dg_coarse_space *coarse, dg_error *error);

/* Takes ownership of each rank's part of a matrix on such nodes. */
dg_matrix *dg_sum_over_ranks(dg_matrix *own, dg_communicator *ranks, dg_error *error);

/* ---- aggregation.c ---- */

/* It replaces the modes by those of the coarse level. Smoothing suits only diffusion. */
dg_transfer dg_transfer_from_aggregates(const dg_matrix *matrix, bool smoothed, dg_modes *modes,
                                        dg_error *error);

/* The same for a flow. The coarse nodes have the components of the fine ones, at the same scale. */
dg_transfer dg_transfer_for_flow(const dg_matrix *matrix, dg_error *error);

#endif
