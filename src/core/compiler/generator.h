/* The C source of compiled code, for the instruction set of dg_best_kernels. It is made of fixed words and of
 * whole numbers alone, so nothing that a user has written reaches it. The caller frees it. */
#ifndef DG_CORE_COMPILER_GENERATOR_H
#define DG_CORE_COMPILER_GENERATOR_H

#include "core/compiler/routine.h"
#include "core/compiler/signatures.h"

#define DG_CODE_SYMBOL "code"

/* Of a dg_kernel. */
char *dg_kernel_source(const dg_routine *routine, dg_error *error);

/* Of a dg_transfer_kernel. */
char *dg_transfer_source(const dg_chain *chain, int components, dg_error *error);

/* Whether the compiler may choose which products of this source to fuse. A kernel says that itself. */
bool dg_may_fuse(const char *source);

#endif
