/* Eigenvalues of a problem at a state: vibrations, resonances and linear stability. */
#ifndef DGFEM_EIGEN_H
#define DGFEM_EIGEN_H

#include "dgfem/solve.h"

DG_BEGIN_DECLS

/* Zeroed members take their defaults. */
typedef struct dg_eigen_options {
    int count;      /* up to 200: 6 */
    double near[2]; /* the real and the imaginary part */
    /* Borrowed. The default is dg_auto_solver_create, which here factorises whenever it can afford to. */
    dg_linear_solver *linear_solver;
} dg_eigen_options;

typedef struct dg_spectrum {
    int count;                /* less than was asked for only if there are no more */
    double (*eigenvalues)[2]; /* the nearest first, and of a conjugate pair the upper */
    /* The real and the imaginary part of each mode, which is NULL for a real one. They are in physical
     * variables, and the greatest root mean square of a component on a cell is 1. */
    dg_solution *(*modes)[2];
} dg_spectrum;

/* Solves J x = lambda M x, for the Jacobian J at the solution and the derivative M of the storage. A change x
 * then goes as exp(-lambda t), or for a storage of order 2 as cos(sqrt(lambda) t), whose damping is left out.
 * So a negative real part is unstable. What the problem conserves, such as a free body's motion, has the
 * eigenvalue 0 exactly.
 *
 * It loads ARPACK, or on several ranks SLEPc, when it is first called. The options may be NULL. */
dg_spectrum *dg_spectrum_create(dg_problem *problem, const dg_solution *solution,
                                const dg_eigen_options *options, dg_error *error);
void dg_spectrum_destroy(dg_spectrum *spectrum); /* accepts NULL */

DG_END_DECLS

#endif
