/* What a case asks to see, beside its quantities. */
#ifndef DG_CASE_BUILD_REQUESTS_H
#define DG_CASE_BUILD_REQUESTS_H

#include "core/memory.h"
#include "dgfem/results.h"

typedef struct dg_show {
    const char *name, *place;
    const char *region; /* NULL for everywhere */
    dg_function function;
    int size;
    double average_from; /* infinite for no average */
    uint64_t signature;  /* see dg_element_signature */
} dg_show;

typedef struct dg_named_line {
    const char *name, *place;
    dg_line line;
} dg_named_line;

typedef struct dg_requests {
    DG_LIST(dg_show) shows;
    DG_LIST(dg_named_line) lines;
    dg_problem *outputs; /* It has no terms, but the outputs of the case's operators and the shown fields. */
    bool has_window;
    double window[2][3]; /* the lower and the upper corner */
} dg_requests;

#endif
