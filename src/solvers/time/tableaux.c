/* ARKODE's tables are taken by name, since its defaults change between releases. */
#include "solvers/time/tableaux.h"

#include <math.h>

/* The Butcher tableaux (c, A, b) of SSPRK(2,2), which is Heun's method, and of Shu and Osher's SSPRK(3,3).
 * The weights d are those of the embedded method, of one order less. Zonneveld's method is the classical one
 * of order 4, with a fifth stage for the estimate of the error. */
ARKodeButcherTable dg_explicit_tableau(int order)
{
    double c2[] = {0, 1}, a2[] = {0, 0, 1, 0}, b2[] = {0.5, 0.5}, d2[] = {1, 0};
    double c3[] = {0, 1, 0.5}, a3[] = {0, 0, 0, 1, 0, 0, 0.25, 0.25, 0}, b3[] = {1.0 / 6, 1.0 / 6, 2.0 / 3},
           d3[] = {0.5, 0.5, 0};
    if (order > 3)
        return ARKodeButcherTable_LoadERK(order == 4 ? ARKODE_ZONNEVELD_5_3_4 : ARKODE_CASH_KARP_6_4_5);
    return order == 2 ? ARKodeButcherTable_Create(2, 2, 1, c2, a2, b2, d2)
                      : ARKodeButcherTable_Create(3, 3, 2, c3, a3, b3, d3);
}

/* Alexander's L-stable method of order 2, whose weights are its last row. The embedded method is of order 1.
 */
static ARKodeButcherTable alexander_tableau(void)
{
    const double g = 1 - sqrt(0.5);
    double c[] = {g, 1}, a[] = {g, 0, 1 - g, g}, b[] = {1 - g, g}, d[] = {1, 0};
    return ARKodeButcherTable_Create(2, 2, 1, c, a, b, d);
}

/* Frees the table. */
static bool set_table(void *arkode, ARKodeButcherTable table, bool is_explicit)
{
    const bool is_set = table && !ARKStepSetTables(arkode, table->q, table->p, is_explicit ? NULL : table,
                                                   is_explicit ? table : NULL);
    ARKodeButcherTable_Free(table);
    return is_set;
}

/* The implicit method of order 4 has a stage in the first quarter of a step; one without would miss data that
 * switch there. */
bool dg_set_method(void *arkode, const dg_time_options *options, bool needs_last_stage)
{
    static const ARKODE_ERKTableID explicit_part[] = {[3] = ARKODE_ARK324L2SA_ERK_4_2_3,
                                                      [4] = ARKODE_ARK436L2SA_ERK_6_3_4,
                                                      [5] = ARKODE_ARK548L2SA_ERK_8_4_5};
    static const ARKODE_DIRKTableID implicit[] = {[2] = ARKODE_SDIRK_2_1_2,
                                                  [3] = ARKODE_ARK324L2SA_DIRK_4_2_3,
                                                  [4] = ARKODE_ARK436L2SA_DIRK_6_3_4,
                                                  [5] = ARKODE_ARK548L2SA_DIRK_8_4_5};
    const int order = options->order;
    if (options->method == DG_EXPLICIT)
        return set_table(arkode, dg_explicit_tableau(order), true);
    if (options->method == DG_IMPLICIT && order == 2 && needs_last_stage)
        return set_table(arkode, alexander_tableau(), false);
    return !ARKStepSetTableNum(arkode, implicit[order],
                               options->method == DG_IMEX ? explicit_part[order] : ARKODE_ERK_NONE);
}
