#ifndef DG_OPERATORS_MANUFACTURED_H
#define DG_OPERATORS_MANUFACTURED_H

#include "dgfem/function.h"

/* The of_position of every manufactured source: those of all fields, end to end. */
dg_dual dg_manufactured_source(const dg_points *given, void *data);

#endif
