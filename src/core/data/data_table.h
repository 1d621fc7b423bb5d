#ifndef DG_CORE_DATA_DATA_TABLE_H
#define DG_CORE_DATA_DATA_TABLE_H

#include "core/memory.h"
#include "dgfem/data.h"

#include <stdatomic.h>

enum { DG_MAX_TABLE_ARGUMENTS = 3 };

typedef struct dg_table_row {
    double arguments[DG_MAX_TABLE_ARGUMENTS], value; /* The arguments that it lacks are 0. */
    int line;                                        /* of the file, or the row's number */
} dg_table_row;

typedef struct dg_table_axis {
    int count;
    ptrdiff_t stride; /* between the nodes of the grid */
    double *knots;    /* rising */
    /* The farthest arguments that have been noted, or else the ends. */
    _Atomic double least, greatest;
} dg_table_axis;

struct dg_data_table {
    char *path; /* NULL unless it is from a file */
    int argument_count;
    dg_table_axis axes[DG_MAX_TABLE_ARGUMENTS];
    ptrdiff_t node_count;
    bool is_smooth;
    bool is_watched; /* dg_data_table_evaluate notes its arguments */
    /* [node_count], or if it is smooth [2^argument_count][node_count]. Bit k of the first index stands for a
     * derivative by argument k. */
    double *values;
};

/* From rows of finite numbers, which it sorts. Messages give their lines in `path`, which may be NULL. */
dg_data_table *dg_data_table_of_rows(const char *path, int argument_count, int row_count, dg_table_row *rows,
                                     dg_interpolation interpolation, dg_error *error);

/* How many knots are at most x. */
int dg_knots_up_to(const dg_table_axis *axis, double x);

/* From interpolation.c: sets the derivatives of a smooth table from its values. */
void dg_data_table_set_slopes(dg_data_table *table);

double dg_data_table_value(const dg_data_table *table, const double *arguments);

/* Widens `least` and `greatest` by the arguments at the points where the scalar `counts` is not 0, unless the
 * workspace is lenient, as in a trial with a made-up state. Threads may call it at once. */
void dg_data_table_note(dg_data_table *table, const dg_points *at, dg_dual arguments, dg_dual counts);

void dg_data_table_forget(dg_data_table *table);

#endif
