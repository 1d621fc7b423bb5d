/* Numbers that a study varies, and by which it differentiates. */
#ifndef DGFEM_PARAMETER_H
#define DGFEM_PARAMETER_H

#include "dgfem/points.h"

DG_BEGIN_DECLS

typedef struct dg_parameter {
    double value;
    const char *name; /* for messages; may be NULL */
    /* The model's `rebuild` reads the value as a plain number, as for the mesh or a gas's gamma. Dual numbers
     * cannot follow that, so its derivatives come from differences of rebuilt models. */
    bool is_in_setup;
} dg_parameter;

/* For callbacks: the value, as a dual variable whenever a study differentiates by this parameter. */
dg_dual dg_parameter_at(const dg_points *at, const dg_parameter *parameter);

DG_END_DECLS

#endif
