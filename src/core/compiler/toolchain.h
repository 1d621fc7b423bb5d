#ifndef DG_CORE_COMPILER_TOOLCHAIN_H
#define DG_CORE_COMPILER_TOOLCHAIN_H

#include <stdbool.h>

/* Runs the program that DGFEM_CC names, or else cc, to make a shared object from a C file. It stops the
 * program after *seconds, and takes the time that passed from those. The compiler's messages are dropped.
 * With `may_fuse` it may contract any product into a sum. */
bool dg_run_compiler(const char *source, const char *object, bool may_fuse, double *seconds);

#endif
