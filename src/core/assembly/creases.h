/* The search for an extreme on a crease or at a jump, where models and fixed directions stall. */
#ifndef DG_CORE_ASSEMBLY_CREASES_H
#define DG_CORE_ASSEMBLY_CREASES_H

#include "core/assembly/summits.h"

/* The greatest height that all ranks reach from the most hopeful of their summits. It is collective. */
double dg_follow_creases(const dg_functional *functional, const dg_solution *solution, dg_error *error);

#endif
