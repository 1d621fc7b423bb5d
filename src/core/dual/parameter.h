/* A parameter as a dual variable. It takes the level that a Jacobian's seeds would. */
#ifndef DG_CORE_DUAL_PARAMETER_H
#define DG_CORE_DUAL_PARAMETER_H

#include "core/dual/tensor.h"
#include "dgfem/parameter.h"

/* The infinitesimals of the assembler are the first level of each batch. */
enum { DG_SEED_LEVEL = 1 };

/* Keeps that level for the batch's seeds, and makes the parameter one unless it is NULL. */
void dg_seed_parameter(dg_workspace *workspace, const dg_parameter *parameter);

/* The derivative by that parameter. */
dg_dual dg_by_parameter(dg_dual f);

#endif
