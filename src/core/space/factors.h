#ifndef DG_CORE_SPACE_FACTORS_H
#define DG_CORE_SPACE_FACTORS_H

#include "core/space/table.h"

/* Sets the chains of a table that has all else: by sum factorisation where the basis and the rule are
 * products, and else one dense product each. */
void dg_make_chains(dg_table *table, const dg_placement *placement, const dg_rule *rule, int degree,
                    dg_arena *memory, dg_error *error);

#endif
