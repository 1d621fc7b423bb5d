#ifndef DG_CLI_CONVERGE_H
#define DG_CLI_CONVERGE_H

#include "cli/cli.h"

/* The second norm is H1, or H(curl) for Maxwell. */
typedef struct study_row {
    int degree, level, cells;
    double errors[2], orders[2];
} study_row;

typedef struct study {
    DG_LIST(study_row) rows;
    dg_text_table table;
} study;

#endif
