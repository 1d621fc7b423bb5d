/* What differs between SuiteSparse 5, 6 and 7. */
#ifndef DG_SOLVERS_LINEAR_DIRECT_SUITESPARSE_H
#define DG_SOLVERS_LINEAR_DIRECT_SUITESPARSE_H

#if __has_include(<suitesparse/umfpack.h>)
#include <suitesparse/umfpack.h>
#else
#include <umfpack.h>
#endif

/* The index of the umfpack_dl functions. */
#if SUITESPARSE_MAIN_VERSION >= 6
typedef int64_t dg_sparse_index;
#else
typedef SuiteSparse_long dg_sparse_index;
#endif

/* This is global, so it is for a program and not for the library. */
static inline void dg_set_suitesparse_malloc(void *(*allocate)(size_t bytes))
{
#if SUITESPARSE_MAIN_VERSION >= 7
    SuiteSparse_config_malloc_func_set(allocate);
#else
    SuiteSparse_config.malloc_func = allocate;
#endif
}

#endif
