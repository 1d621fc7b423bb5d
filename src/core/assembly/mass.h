/* The inverse of the mass matrix. It is a number on an affine cell, and a dense block by field on any other.
 */
#ifndef DG_CORE_ASSEMBLY_MASS_H
#define DG_CORE_ASSEMBLY_MASS_H

#include "core/space/space.h"

typedef struct dg_mass dg_mass;

/* Borrows the space. */
dg_mass *dg_mass_create(const dg_space *space, dg_error *error);
void dg_mass_destroy(dg_mass *mass);

/* Multiplies a vector by `scale` times the inverse, in place. */
void dg_mass_solve(const dg_mass *mass, double scale, double *vector);

#endif
