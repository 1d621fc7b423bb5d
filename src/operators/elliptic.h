#ifndef DG_OPERATORS_ELLIPTIC_H
#define DG_OPERATORS_ELLIPTIC_H

#include "dgfem/elliptic.h"

bool dg_is_elliptic(const dg_formulation *self);

#endif
