/* Libraries that are loaded when a study first needs them, so that no program has to link them. */
#ifndef DG_CORE_LIBRARY_H
#define DG_CORE_LIBRARY_H

#include "dgfem/error.h"

typedef struct dg_library {
    const char *name, *package; /* for the message; the second is Debian's */
    const char *files[4];       /* to try in turn */
    const char *functions;      /* their names, with commas between */
} dg_library;

/* Fills a struct that has a pointer for each of the functions, in their order. The library stays loaded. */
dg_status dg_load_library(const dg_library *library, void *pointers, dg_error *error);

#endif
