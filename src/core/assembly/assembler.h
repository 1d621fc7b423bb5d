#ifndef DG_CORE_ASSEMBLY_ASSEMBLER_H
#define DG_CORE_ASSEMBLY_ASSEMBLER_H

#include "core/assembly/binding.h"
#include "core/assembly/mass.h"
#include "core/assembly/matrix.h"
#include "dgfem/assembler.h"

struct dg_assembler {
    const dg_formulation *formulation;
    dg_space *space;
    dg_conditions conditions;
    dg_sweep *sweep;
    dg_halo *halo;
    dg_mass *mass;        /* only for liftings */
    double *mean_squares; /* only for shock capturing */
    bool *starts_vector;  /* only for rotated faces */

    /* Solvers may set these. */
    double load;
    dg_part part;
    int degree_shift;     /* see dg_trace_request */
    const double *shifts; /* by cell, or NULL: the Jacobian gains that of shift u, but for multipliers */
};

/* Takes from a state the sizes against which shock capturing measures, and which no derivative follows. All
 * ranks must have met since any could have failed. */
void dg_assembler_observe(dg_assembler *assembler, const double *u, dg_error *error);

/* The state that the assembler's operators need, with the values of the ghosts, for which the ranks meet. */
dg_trace_request dg_assembler_request(const dg_assembler *assembler, double t, const double *u,
                                      dg_error *error);

/* The residual with |f0| for f0, and no f1. The row of a cell's mean is then the sum of the magnitudes of the
 * fluxes and sources that make up its balance. */
dg_status dg_assemble_magnitudes(dg_assembler *assembler, double t, const double *u, double *magnitudes,
                                 dg_error *error);

/* Fails with DG_BAD_STATE, and says where, unless the vector is finite. `what` is as in "the residual".
 * It meets even after a failure. */
dg_status dg_check_finite(const dg_space *space, const double *vector, const char *what, dg_error *error);

#endif
