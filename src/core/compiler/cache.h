/* The folder of compiled kernels: $XDG_CACHE_HOME/dgfem, or else ~/.cache/dgfem. It is used only if no one
 * but its owner may enter it. An entry is a shared object followed by its source and a checksum of both, and
 * appears by one rename. So it is whole and the one that is wanted, or it is not loaded, however many
 * processes write at once. */
#ifndef DG_CORE_COMPILER_CACHE_H
#define DG_CORE_COMPILER_CACHE_H

#include "core/compiler/signatures.h"

typedef struct dg_loaded {
    void *object;
    dg_code *code; /* NULL if there is none */
} dg_loaded;

dg_loaded dg_cache_load(const char *source);

/* Compiles, with `seconds` as for dg_run_compiler. If the folder cannot be used, the kernel is loaded but not
 * kept. */
dg_loaded dg_cache_compile(const char *source, double *seconds);

void dg_unload(dg_loaded loaded);

#endif
