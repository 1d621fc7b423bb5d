/* The functions of position that a problem uses, and where. They are found among the values that an assembler
 * keeps, so those of any operator and condition are. */
#ifndef DG_REVIEW_DATA_H
#define DG_REVIEW_DATA_H

#include "review/review.h"

typedef struct dg_datum {
    dg_function function;
    bool is_on_boundary; /* a condition uses it on the face itself; else an operator does in cells */
    bool is_in_flux;     /* it is used on interior faces too */
    bool *is_used;       /* by cell or face; NULL for all cells */
} dg_datum;

typedef DG_LIST(dg_datum) dg_data;

/* They come in the same order on all ranks. A rank that does not use one has a zeroed function. */
dg_data dg_list_data(const dg_reviewer *reviewer);
void dg_data_free(dg_data *data);

#endif
