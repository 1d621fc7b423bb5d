#ifndef DG_OPERATORS_MAXWELL_H
#define DG_OPERATORS_MAXWELL_H

#include "dgfem/elliptic.h"

/* The antisymmetric matrix A for which A : grad v = a . curl v. So A / 2 is a gradient whose curl is a. */
dg_dual dg_skew(const dg_points *at, dg_dual a);

#endif
