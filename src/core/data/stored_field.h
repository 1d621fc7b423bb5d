#ifndef DG_CORE_DATA_STORED_FIELD_H
#define DG_CORE_DATA_STORED_FIELD_H

#include "core/data/finder.h"
#include "dgfem/data.h"

typedef struct dg_stored_cell {
    dg_index first; /* of its [size][basis] coefficients */
    int degree;     /* -1 where the field is absent */
} dg_stored_cell;

struct dg_stored_field {
    dg_mesh *mesh; /* only its cells, geometry and faces */
    dg_finder *finder;
    int size;
    int degree; /* the highest */
    dg_variables variables;
    dg_stored_cell *cells;
    double *coefficients;
};

/* From a solution that the first rank holds alone; the others give NULL. It is collective. */
dg_stored_field *dg_stored_field_share(const dg_solution *whole, int field, dg_communicator *communicator,
                                       dg_error *error);

/* From stored_values.c: the field at the points where the scalar `needed` is not 0, and 0 at the others. */
dg_dual dg_stored_field_evaluate(const dg_stored_field *stored, const dg_points *at, dg_dual needed);

#endif
