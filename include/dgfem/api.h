/* What every public header needs: the version, linkage, and the index types. */
#ifndef DGFEM_API_H
#define DGFEM_API_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define DG_VERSION "0.1.0"

#ifdef __cplusplus
#define DG_BEGIN_DECLS \
    extern "C" {       \
    _Pragma("GCC visibility push(default)")
#define DG_END_DECLS              \
    _Pragma("GCC visibility pop") \
    }
#else
#define DG_BEGIN_DECLS _Pragma("GCC visibility push(default)")
#define DG_END_DECLS _Pragma("GCC visibility pop")
#endif

#define DG_PRINTF(text, first) __attribute__((format(printf, text, first)))

/* Counts unknowns and matrix entries. Cells and faces of one process are counted with int. */
typedef int64_t dg_index;

#endif
