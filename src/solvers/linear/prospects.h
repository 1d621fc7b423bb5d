/* Where the matrix-free solver is the quicker one. */
#ifndef DG_SOLVERS_LINEAR_PROSPECTS_H
#define DG_SOLVERS_LINEAR_PROSPECTS_H

#include "core/matrix_free/tangent_matrix.h"

/* Whether it may be, by the space and the kinds of terms. It meets as a norm does. */
bool dg_may_repay_packing(const dg_assembler *assembler);

/* Whether its multigrid suits these tangents. It is collective. */
bool dg_suits_cycle(const dg_tangent_matrix *matrix, dg_error *error);

/* The share of the residual that an iteration may leave, for it still to be quicker. */
double dg_break_even_rate(const dg_space *space);

/* Whether blocks and their factors would fit in memory. It is collective. */
bool dg_blocks_fit(const dg_space *space, dg_error *error);

#endif
