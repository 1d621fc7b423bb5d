#ifndef DG_CORE_ASSEMBLY_FUNCTION_H
#define DG_CORE_ASSEMBLY_FUNCTION_H

#include "core/assembly/sweep.h"

/* All that a function of position may depend on, but for the time and the batch. */
typedef struct dg_memo_key {
    dg_dual (*of_position)(const dg_points *at, void *data);
    void (*plain)(const double *x, double t, double *values, void *data);
    void *data;
    double normal[3]; /* zero for the batch's own */
    int region;
    int is_on_face; /* see dg_on_face */
} dg_memo_key;

/* The values of one function on one side of a batch. */
typedef struct dg_memo {
    struct dg_memo *next;
    dg_memo_key key;

    bool is_steady;
    int epoch;
    double t;
    bool is_zero; /* the plain number, which fits every shape */
    dg_shape shape;
    struct dg_memo_entry {
        double *lanes; /* NULL until it is first needed */
        bool varies;
        double constant;
    } entries[];
} dg_memo;

/* A function of position at points that have no fields. It is refused if it reads them. */
dg_dual dg_evaluate_data(const dg_function *function, const dg_points *at);

/* The fields of the sweep's space, with this number for every value and derivative. */
void dg_set_constant_fields(dg_points *at, double value);

#endif
